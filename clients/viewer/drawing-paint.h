/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading a drawing, and turning it into pixels with librsvg. Both are done in a worker thread. */
#pragma once

#include <gtk/gtk.h>

#include "drawing.h"

/* Succeeds only with a drawing that can be painted. @aspect is its width over its height. */
void drawing_load_async(const char *path, GCancellable *cancellable, GAsyncReadyCallback callback,
			void *data);
struct drawing *drawing_load_finish(GAsyncResult *result, double *aspect, GError **error);

/* An order for a picture. It belongs to the worker until the callback. */
struct painting {
	struct drawing *drawing;
	struct drawing_change *changes; /* these three have an entry for each part */
	bool *measure; /* whose outline is wanted */
	graphene_rect_t *outlines; /* as fractions of the picture; empty if it is not drawn */
	int width_px, height_px;
	bool dark; /* it will be shown on a dark ground */
	GdkTexture *texture;
};

struct painting *painting_new(struct drawing *drawing);
/* Takes @painting. What finishing returns lasts as long as @result. */
void painting_run_async(struct painting *painting, GCancellable *cancellable,
			GAsyncReadyCallback callback, void *data);
struct painting *painting_run_finish(GAsyncResult *result, GError **error);
