// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/text-file.h"

#include <errno.h>
#include <iconv.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

#include "formats/encoding.h"

#define BLOCK_BYTES (32 * 1024)
#define CHARACTER_BYTES_MAX 4
#define DOS_END_OF_FILE '\x1a'

struct text_file {
	struct text_source source;
	FILE *stream;
	uint64_t bytes_read;
	char block[BLOCK_BYTES]; /* read, and not yet decoded */
	size_t block_size;

	const struct signature *signature;
	const char *encoding; /* NULL while all has been ASCII, which decides nothing */
	iconv_t decoder;

	struct pack text;
	size_t consumed;
	/* What follows @text: 1 for more, 0 for the end, or a failure that @cause explains. */
	int status;
	struct error cause;
};

void read_warn(const struct read_options *options, const char *format, ...)
{
	struct error raw, printable;
	va_list arguments;

	if (!options->warn)
		return;
	va_start(arguments, format);
	vsnprintf(raw.text, sizeof(raw.text), format, arguments);
	va_end(arguments);
	error_set(&printable, 0, "%s", raw.text);
	options->warn(options->context, printable.text);
}

static int open_converter(const char *to, const char *from, iconv_t *converter)
{
	iconv_t opened = iconv_open(to, from);

	if ((intptr_t)opened == -1)
		return -EINVAL;
	*converter = opened;
	return 0;
}

static int open_decoder(const char *encoding, iconv_t *decoder, struct error *error)
{
	/* To iconv, "" is the locale's encoding, and "//IGNORE" is leave to drop characters. */
	if (!*encoding || strchr(encoding, '/') || open_converter("UTF-8", encoding, decoder) < 0)
		return error_set(
			error, -EINVAL,
			"\"%.80s\" is not a known encoding; use a name such as windows-1250 (iconv -l lists them)",
			encoding);
	return 0;
}

int text_check_encoding(const char *encoding, struct error *error)
{
	iconv_t decoder = NULL;
	int r = open_decoder(encoding, &decoder, error);

	return r < 0 ? r : iconv_close(decoder);
}

/* Appends what can be converted, and leaves @size at what cannot. NULL @bytes ends the input. */
static int convert(iconv_t converter, const void *bytes, size_t *size, struct pack *out)
{
	char *in = (char *)bytes;
	int r;

	do {
		char buffer[4096], *end = buffer;
		size_t room = sizeof(buffer);

		r = iconv(converter, &in, size, &end, &room) == (size_t)-1 ? -errno : 0;
		pack_bytes(out, buffer, end - buffer);
	} while (r == -E2BIG);
	return r;
}

static int too_large(const struct text_file *file, struct error *error)
{
	return error_set(error, -EFBIG, "the file is larger than the limit of %" PRIu64 " MiB",
			 file->source.max_bytes >> 20);
}

static int fill_block(struct text_file *file, struct error *error)
{
	size_t size = fread(file->block + file->block_size, 1,
			    sizeof(file->block) - file->block_size, file->stream);

	if (ferror(file->stream))
		return error_set(error, -errno, "cannot be read: %m");
	file->block_size += size;
	file->bytes_read += size;
	return file->bytes_read > file->source.max_bytes ? too_large(file, error) : 0;
}

static void drop_from_block(struct text_file *file, size_t size)
{
	file->block_size -= size;
	memmove(file->block, file->block + size, file->block_size);
}

static int use_encoding(struct text_file *file, const char *encoding, struct error *error)
{
	int r = open_decoder(encoding, &file->decoder, error);

	if (r == 0)
		file->encoding = encoding;
	return r;
}

/* The block starts with the first byte of the file that is not ASCII. */
static int choose_encoding(struct text_file *file, struct error *error)
{
	const struct read_options *options = &file->source.options;
	size_t span = encoding_utf8_span(file->block, file->block_size);
	size_t may_be_cut = feof(file->stream) ? 0 : CHARACTER_BYTES_MAX - 1;

	if (span + may_be_cut >= file->block_size)
		return use_encoding(file, "UTF-8", error);
	if (options->encoding)
		return use_encoding(file, options->encoding, error);
	/* A mixture is read as UTF-8, so that it is refused at the first byte that is not. */
	if (encoding_has_utf8(file->block, file->block_size))
		return use_encoding(file, "UTF-8", error);

	read_warn(
		options,
		"%s: is not UTF-8, so it is read as %s; if its texts look wrong, save it as UTF-8 or give its encoding",
		file->source.path, DEFAULT_CODE_PAGE);
	return use_encoding(file, DEFAULT_CODE_PAGE, error);
}

static bool take_ascii(struct text_file *file)
{
	size_t size = 0;

	while (size < file->block_size && !(file->block[size] & 0x80))
		size++;
	pack_bytes(&file->text, file->block, size);
	drop_from_block(file, size);
	return size > 0;
}

/* Returns the next status. */
static int decode_block(struct text_file *file, struct error *error)
{
	int r = fill_block(file, error);
	size_t left = file->block_size;

	if (r < 0)
		return r;
	if (!left)
		return file->encoding ? convert(file->decoder, NULL, &left, &file->text) : 0;
	if (!file->encoding && take_ascii(file))
		return 1;
	if (!file->encoding && choose_encoding(file, error) < 0)
		return -EINVAL;

	r = convert(file->decoder, file->block, &left, &file->text);
	drop_from_block(file, file->block_size - left);
	/* EINVAL is a character that goes on in the next block. */
	if (r == 0 || (r == -EINVAL && !feof(file->stream)))
		return 1;
	return error_set(
		error, -EILSEQ,
		"byte 0x%02x is not %s text; save the whole file as UTF-8, or give its encoding",
		(unsigned char)file->block[0], file->encoding);
}

static void decode_more(struct text_file *file)
{
	if (file->consumed) {
		file->text.size -= file->consumed;
		memmove(file->text.data, file->text.data + file->consumed, file->text.size);
		file->consumed = 0;
	}
	file->status = decode_block(file, &file->cause);
	if (file->text.failed)
		file->status = error_set(&file->cause, -ENOMEM, "out of memory");
}

static int start_reading(struct text_file *file, struct error *error)
{
	const struct pack *bytes = file->source.bytes;
	struct stat status;
	int r;

	file->stream =
		bytes ? fmemopen(bytes->data, bytes->size, "r") : fopen(file->source.path, "re");
	if (!file->stream)
		return error_set(error, -errno, "cannot be opened: %m");
	if (!bytes && fstat(fileno(file->stream), &status) == 0 &&
	    (uint64_t)status.st_size > file->source.max_bytes)
		return too_large(file, error);
	r = fill_block(file, error);
	if (r < 0)
		return r;

	file->signature = encoding_from_start(file->block, file->block_size);
	if (!file->signature)
		return 0;
	if (file->signature->refusal)
		return error_set(error, -EINVAL, "%s", file->signature->refusal);
	drop_from_block(file, file->signature->size);
	return use_encoding(file, file->signature->encoding, error);
}

int text_file_open(const struct text_source *source, struct text_file **ret, struct error *error)
{
	_cleanup_(text_file_freep) struct text_file *file = calloc(1, sizeof(*file));
	int r;

	if (!file)
		return error_set(error, -ENOMEM, "%s: out of memory", source->path);
	file->source = *source;
	file->status = 1;
	r = start_reading(file, error);
	if (r < 0)
		return error_prefix(error, r, "%s", source->path);

	*ret = TAKE_PTR(file);
	return 0;
}

void text_file_free(struct text_file *file)
{
	if (!file)
		return;
	if (file->stream)
		fclose(file->stream);
	if (file->encoding)
		iconv_close(file->decoder);
	pack_done(&file->text);
	free(file);
}

/* Goes on from @line's length so far. Returns whether what is decoded shows where it ends. */
static bool scan_line(const struct text_file *file, size_t offset, struct text_line *line)
{
	size_t size = file->text.size - file->consumed - offset, at = line->length;
	const char *text = size ? (const char *)file->text.data + file->consumed + offset : "";

	while (at < size && text[at] != '\n' && text[at] != '\r')
		at++;
	*line = (struct text_line){ text, at, MIN(at + 1, size) };
	if (at == size)
		return false;
	if (text[at] == '\n')
		return true;
	if (at + 1 == size)
		return file->status <= 0;
	line->size += text[at + 1] == '\n';
	return true;
}

int text_file_peek(struct text_file *file, size_t offset, struct text_line *line,
		   struct error *error)
{
	bool ended;

	*line = (struct text_line){};
	while (!(ended = scan_line(file, offset, line)) && file->status > 0 &&
	       line->length <= TEXT_LINE_MAX)
		decode_more(file);

	if (memchr(line->text, '\0', line->length))
		return error_set(error, -EILSEQ, "holds a zero byte, so this is not a text file");
	if (line->length > TEXT_LINE_MAX)
		return error_set(error, -E2BIG, "is longer than the limit of %d bytes",
				 TEXT_LINE_MAX);
	if (ended)
		return 1;
	if (file->status < 0)
		return error_set(error, file->status, "%s", file->cause.text);
	if (line->length && line->text[line->length - 1] == DOS_END_OF_FILE)
		line->size = --line->length;
	return line->size > 0;
}

const char *text_file_consume(struct text_file *file, size_t size)
{
	file->consumed += size;
	return size ? (const char *)file->text.data + file->consumed - size : "";
}

int text_file_encode(const struct text_file *file, const struct pack *text, struct pack *bytes,
		     struct error *error)
{
	const char *encoding = file->encoding ?: file->source.options.encoding ?: "UTF-8";
	size_t left = text->size;
	iconv_t encoder = NULL;
	int r;

	if (open_converter(encoding, "UTF-8", &encoder) < 0)
		return error_set(error, -EINVAL, "%s cannot be written", encoding);
	if (file->signature)
		pack_bytes(bytes, file->signature->bytes, file->signature->size);
	r = convert(encoder, text->data, &left, bytes) ?: convert(encoder, NULL, &left, bytes);
	iconv_close(encoder);

	if (r < 0)
		return error_set(
			error, -EINVAL,
			"its encoding, %s, lacks a character of the new text; save it as UTF-8 first",
			encoding);
	return text->failed || bytes->failed ? error_set(error, -ENOMEM, "out of memory") : 0;
}
