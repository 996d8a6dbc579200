// SPDX-License-Identifier: GPL-2.0-or-later
#include "report-job.h"

#include <cairo-pdf.h>
#include <sys/socket.h>
#include <unistd.h>

#include "formats/atomic-file.h"

#define MARGIN_POINTS 42
#define WARNINGS_MAX_BYTES 2048

struct writing {
	struct report_job *job;
	FILE *stream;
	struct table_options options;
	struct document *document;
	struct error *error;
	GString *page;
};

struct report_job *report_job_new(const struct report_kind *kind)
{
	struct report_job *job = g_new(struct report_job, 1);

	*job = (struct report_job){
		.kind = kind,
		.title = kind->title,
		.since_ns = INT64_MIN,
		.until_ns = INT64_MAX,
		.pages = g_ptr_array_new_with_free_func(g_free),
		.warnings = g_string_new(NULL),
	};
	return job;
}

void report_job_free(void *data)
{
	struct report_job *job = data;

	g_strfreev(job->tags);
	g_free(job->path);
	g_ptr_array_unref(job->pages);
	g_string_free(job->warnings, TRUE);
	g_free(job);
}

static int begin(void *context, const struct document_head *head, struct document **document)
{
	struct writing *writing = context;
	struct document_head titled = *head;
	int r;

	titled.title = writing->job->title;
	r = document_new(&writing->options, &titled, writing->stream, &writing->document);
	*document = writing->document;
	return r < 0 ? error_set(writing->error, r, "%s", g_strerror(-r)) : 0;
}

static void warn(void *context, const char *text)
{
	GString *warnings = ((struct writing *)context)->job->warnings;

	if (warnings->len < WARNINGS_MAX_BYTES)
		g_string_append_printf(warnings, "%s\n", text);
	else if (!g_str_has_suffix(warnings->str, "…"))
		g_string_append(warnings, "…");
}

static int write_report(struct client *client, struct writing *writing)
{
	const struct report_job *job = writing->job;
	struct report_request request = {
		.kind = job->kind,
		.book = { .client = client, .error = writing->error },
		.selection = { .since_ns = job->since_ns, .until_ns = job->until_ns },
		.newest = UINT64_MAX,
		.at_ns = NS_NEVER,
		.quiet_ns = REPORT_QUIET_USUAL_NS,
		.now_ns = g_get_real_time() * NS_PER_US,
		.options = writing->options,
		.begin = begin,
		.warn = warn,
		.context = writing,
	};
	int r;

	for (char **tag = job->tags; tag && *tag; tag++)
		request.selection.tags[request.selection.tag_count++] = *tag;
	if (job->product == PRODUCT_DIAGRAM)
		return report_draw(&request, writing->stream);

	r = report_write(&request);
	if (r >= 0 && writing->document) {
		r = document_finish(writing->document);
		if (r < 0)
			error_set(writing->error, r, "%s", g_strerror(-r));
	}
	g_clear_pointer(&writing->document, document_free);
	return r;
}

static void end_page(struct writing *writing)
{
	g_ptr_array_add(writing->job->pages, g_strchomp(g_strdup(writing->page->str)));
	g_string_truncate(writing->page, 0);
}

/* Failing at the limit is what stops the report. */
static ssize_t split_pages(void *context, const char *bytes, size_t size)
{
	struct writing *writing = context;
	struct report_job *job = writing->job;

	for (size_t i = 0; i < size && !job->cut_short; i++) {
		if (bytes[i] != '\f') {
			g_string_append_c(writing->page, bytes[i]);
			continue;
		}
		end_page(writing);
		job->cut_short = job->pages->len == job->pages_max;
	}
	if (!job->cut_short)
		return (ssize_t)size;
	errno = EFBIG;
	return 0;
}

static int make_pages(struct client *client, struct report_job *job, struct error *error)
{
	g_autoptr(GString) page = g_string_new(NULL);
	struct writing writing = {
		.job = job,
		.options = { .format = TABLE_PAGED,
			     .page_length = REPORT_PAGE_LENGTH,
			     .page_width = REPORT_PAGE_WIDTH },
		.error = error,
		.page = page,
	};
	int r;

	writing.stream =
		fopencookie(&writing, "w", (cookie_io_functions_t){ .write = split_pages });
	if (!writing.stream)
		return error_set(error, -ENOMEM, "%s", g_strerror(ENOMEM));
	r = write_report(client, &writing);
	fclose(writing.stream);
	if (page->len)
		end_page(&writing);
	return job->cut_short ? 0 : r;
}

void report_page_draw(cairo_t *cr, const char *text, double width, double height)
{
	g_autoptr(PangoFontDescription) font =
		pango_font_description_from_string("Monospace 100px");
	g_autoptr(PangoLayout) layout = pango_cairo_create_layout(cr);
	int column, line, text_width, text_height;
	double scale;

	pango_layout_set_font_description(layout, font);
	pango_layout_set_auto_dir(layout, FALSE);
	pango_layout_set_text(layout, "0", -1);
	pango_layout_get_pixel_size(layout, &column, &line);
	/* Letters from another font may be larger, and must not fall off the paper. */
	pango_layout_set_text(layout, text, -1);
	pango_layout_get_pixel_size(layout, &text_width, &text_height);
	scale = fmin(width / MAX(column * REPORT_PAGE_WIDTH, text_width),
		     height / MAX(line * REPORT_PAGE_LENGTH, text_height));

	cairo_save(cr);
	cairo_scale(cr, scale, scale);
	cairo_move_to(cr, 0, 0);
	pango_cairo_show_layout(cr, layout);
	cairo_restore(cr);
}

static cairo_status_t put_bytes(void *stream, const unsigned char *bytes, unsigned int size)
{
	fwrite(bytes, 1, size, stream); /* atomic_file_commit() tells of a failure */
	return CAIRO_STATUS_SUCCESS;
}

static int write_pdf(const struct report_job *job, FILE *stream, GCancellable *cancellable,
		     struct error *error)
{
	g_autoptr(GtkPaperSize) paper = gtk_paper_size_new(NULL);
	double width = gtk_paper_size_get_width(paper, GTK_UNIT_POINTS);
	double height = gtk_paper_size_get_height(paper, GTK_UNIT_POINTS);
	cairo_surface_t *pdf =
		cairo_pdf_surface_create_for_stream(put_bytes, stream, width, height);
	cairo_t *cr = cairo_create(pdf);
	cairo_status_t status;

	cairo_translate(cr, MARGIN_POINTS, MARGIN_POINTS);
	for (size_t i = 0; i < job->pages->len && !g_cancellable_is_cancelled(cancellable); i++) {
		report_page_draw(cr, job->pages->pdata[i], width - 2 * MARGIN_POINTS,
				 height - 2 * MARGIN_POINTS);
		cairo_show_page(cr);
	}
	cairo_surface_finish(pdf);
	status = cairo_status(cr) ?: cairo_surface_status(pdf);
	cairo_destroy(cr);
	cairo_surface_destroy(pdf);
	return status ? error_set(error, -EIO, "%s", cairo_status_to_string(status)) : 0;
}

static int make_file(struct client *client, struct report_job *job, GCancellable *cancellable,
		     struct error *error)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = NULL;
	int r = job->product == PRODUCT_PDF ? make_pages(client, job, error) : 0;

	if (r < 0 || job->cut_short)
		return r;
	r = atomic_file_open(job->path, &file, error);
	if (r < 0)
		return r;
	if (job->product == PRODUCT_PDF)
		r = write_pdf(job, atomic_file_stream(file), cancellable, error);
	else
		r = write_report(client, &(struct writing){ .job = job,
							    .stream = atomic_file_stream(file),
							    .options = { .format = job->format },
							    .error = error });
	if (r >= 0 && g_cancellable_is_cancelled(cancellable))
		r = error_set(error, -ECANCELED, "%s", g_strerror(ECANCELED));
	return r < 0 ? r : atomic_file_commit(file, error);
}

static void hang_up(GCancellable *cancellable _unused_, void *fd)
{
	shutdown(*(int *)fd, SHUT_RDWR);
}

/* A report may read for long and write nothing, so it is cancelled by cutting its connection. */
int report_job_run(struct client *client, void *data, GCancellable *cancellable,
		   struct error *error)
{
	struct report_job *job = data;
	int fd, r = client_connect(client, error);
	gulong handler;

	if (r < 0)
		return r;
	fd = dup(sd_bus_get_fd(client->bus));
	if (fd < 0)
		return error_set(error, -errno, "%s", g_strerror(errno));
	handler = g_cancellable_connect(cancellable, G_CALLBACK(hang_up), &fd, NULL);
	r = job->product == PRODUCT_PAGES ? make_pages(client, job, error) :
					    make_file(client, job, cancellable, error);
	g_cancellable_disconnect(cancellable, handler);
	close(fd);
	return r;
}
