/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An event as a station tells it in JSON, and as the centre puts it by. */
#pragma once

#include <json.h>

#include "core/event.h"

/* Fills a zeroed @event, whose texts are @object's. Returns whether it has all that one must. */
bool told_event_read(json_object *object, struct event *event);
/* Returns the bits of a list of words such as "quality", without those of a later release. */
unsigned int told_quality(json_object *object);

/* With all its fields. Unpacking leaves the texts pointing into @data. */
void told_event_pack(const struct event *event, struct pack *pack);
void told_event_unpack(const void *data, size_t size, struct event *event);
