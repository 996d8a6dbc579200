// SPDX-License-Identifier: GPL-2.0-or-later
/* Whatever a station sends as an event can be put by, taken out unchanged, and told in words. */
#include "../../clients/fleet/payload.h"
#include "../../clients/fleet/told-event.h"
#include "formats/event-table.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(payload_freep) json_object *object = payload_parse((const char *)data, size);
	_cleanup_(pack_done) struct pack pack = {};
	char sentence[EVENT_SENTENCE_SIZE];
	struct event event = {}, again;

	if (!told_event_read(object, &event))
		return 0;
	told_event_pack(&event, &pack);
	told_event_unpack(pack.data, pack.size, &again);
	check(again.fields == event.fields);
	for (enum field field = 0; field < FIELDS; field++)
		check(event_fields[field].type == FIELD_TYPE_TEXT ?
			      streq(event_text(&again, field), event_text(&event, field)) :
			      event_number(&again, field) == event_number(&event, field));
	check(text_is_printable(event_table_sentence(&again, sentence)));
	return 0;
}
