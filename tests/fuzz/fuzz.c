// SPDX-License-Identifier: GPL-2.0-or-later
#include "fuzz.h"

#include <ftw.h>
#include <limits.h>
#include <math.h>
#include <unistd.h>

#include "formats/trace-merge.h"

static char folder[PATH_MAX];

void fuzz_fail(const char *condition, const char *file, int line)
{
	fprintf(stderr, "%s:%d: not so: %s\n", file, line, condition);
	abort();
}

static void check_words(void *context _unused_, const char *text)
{
	check(*text && text_is_printable(text));
}

const struct read_options fuzz_options = { .warn = check_words };

bool fuzz_succeeded(int code, const struct error *error)
{
	if (code < 0)
		check_words(NULL, error->text);
	return code >= 0;
}

static int remove_entry(const char *path, const struct stat *status _unused_, int type _unused_,
			struct FTW *place _unused_)
{
	return remove(path);
}

static void remove_folder(void)
{
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

__attribute__((weak)) void fuzz_make_seeds(void)
{
}

void fuzz_add_seed(const struct pack *seed)
{
	const char *corpus = getenv("FUZZ_CORPUS");
	static unsigned int count;
	char path[PATH_MAX];

	if (!corpus)
		return;
	snprintf(path, sizeof(path), "%s/seed-%u", corpus, count++);
	fuzz_write(path, (struct unpack){ seed->data, seed->size });
}

int LLVMFuzzerInitialize(int *argc _unused_, char ***argv _unused_)
{
	fuzz_make_seeds();
	snprintf(folder, sizeof(folder), "%s/soe-fuzz-XXXXXX", getenv("TMPDIR") ?: "/tmp");
	check(mkdtemp(folder) && chdir(folder) == 0);
	return atexit(remove_folder);
}

struct unpack fuzz_take_part(struct unpack *input)
{
	const uint8_t *end = memchr(input->data, '\f', input->size);
	struct unpack part = { input->data, end ? (size_t)(end - input->data) : input->size };

	input->data += part.size + !!end;
	input->size -= part.size + !!end;
	return part;
}

char *fuzz_take_text(struct unpack *input)
{
	struct unpack part = fuzz_take_part(input);
	char *text = strndup((const char *)part.data, part.size);

	check(text);
	return text;
}

void fuzz_write(const char *path, struct unpack bytes)
{
	FILE *file;

	/* Some file systems hurry a file to the disk if it is written over. */
	unlink(path);
	file = fopen(path, "we");
	check(file && fwrite(bytes.data, 1, bytes.size, file) == bytes.size);
	check(fclose(file) == 0);
}

void fuzz_play(char *path)
{
	fuzz_play_on(path, NULL);
}

void fuzz_play_on(char *path, const struct point_list *given)
{
	_cleanup_(trace_merge_freep) struct trace_merge *merge = NULL;
	_cleanup_(point_list_done) struct point_list points = {};
	struct trace_input next;
	struct error error = {};
	int64_t latest_ns = 0;
	int r = trace_merge_open(&path, 1, &fuzz_options, &(struct trace_placing){}, &merge,
				 &error);

	if (r >= 0 && !given)
		r = trace_merge_make_points(merge, NULL, &points, &error);
	given = given ?: &points;
	if (r >= 0)
		r = trace_merge_bind(merge, given, &error);
	while (r >= 0 && (r = trace_merge_next(merge, &next, &error)) > 0) {
		struct stamp stamp = next.wire ? next.input.stamp : next.reading.stamp;

		check(stamp.mono_ns >= latest_ns);
		if (next.wire)
			check(point_list_find_line(given, next.wire->card, next.wire->line) >= 0);
		else
			check(next.reading.position < given->count && !isinf(next.reading.value));
		latest_ns = stamp.mono_ns;
	}
	fuzz_succeeded(r, &error);
}
