// SPDX-License-Identifier: GPL-2.0-or-later
/* Edges, measurements and doubts in the operator's language. */
#include "trip-scene.h"
#include "words.h"

static const struct {
	const char *type, *text;
} doubt_texts[] = {
	{ "first-out", N_("Another point may have come before the first out") },
	{ "order", N_("Some changes are too close together for their order to be certain") },
	{ "gap", N_("Events may be missing") },
	{ "card", N_("A card was missing or without power, so its points were invalid") },
	{ "clock-step", N_("The clock was stepped; order and intervals hold") },
	{ "clock", N_("The time of day may be wrong; order and intervals hold") },
	{ "inferred", N_("A point changed while nothing recorded, so before its stamp") },
	{ "invalid", N_("A point changed while its card had no power") },
	{ "test", N_("A point was in test mode") },
	{ "unsettled", N_("A point was unstable or chattering, so not every change is shown") },
	{ "masked", N_("A line was too noisy, and was only sampled") },
	{ "cut", N_("The disturbance is too long to be taken whole") },
	{ "unknown-state", N_("The state of a point before the trip is not known") },
};

char *doubt_describe(const struct chart_doubt *doubt)
{
	const char *text = doubt->type;

	for (size_t i = 0; i < ARRAY_SIZE(doubt_texts); i++)
		if (streq(doubt_texts[i].type, doubt->type))
			text = _(doubt_texts[i].text);
	if (!*doubt->subject)
		return g_strdup(text);
	return g_strdup_printf("%s (%s%s)", text, doubt->subject, doubt->count > 1 ? ", …" : "");
}

static const char *name_edge(const struct edge *edge)
{
	if (edge->fleeting)
		return edge->quality & QUALITY_INVALID ? _("Invalid change") :
							 soe_kind_word(KIND_GLITCH);
	if (edge->level == LEVEL_UNSETTLED)
		return _("Unsettled");
	if (edge->state && *edge->state)
		return edge->state;
	return edge->level == LEVEL_TRAVEL ? _("Travelling") : _("Not known");
}

char *edge_describe(const struct edge *edge)
{
	g_autofree char *quality = soe_quality_text(edge->quality);
	GString *text = g_string_new(name_edge(edge));
	char span[SCALE_TEXT_SIZE];

	if (edge->first_reading)
		g_string_append_printf(text, " · %s", soe_kind_word(KIND_INITIAL));
	if (edge->first_out)
		g_string_append_printf(text, " · %s", _("First out"));
	if (edge->travel_ns) {
		g_string_append(text, " · ");
		g_string_append_printf(text, _("Travelled for %s"),
				       scale_format_exact(edge->travel_ns, false, span));
	}
	if (edge->bounce_ns) {
		g_string_append(text, " · ");
		g_string_append_printf(text, _("Bounced for %s"),
				       scale_format_exact(edge->bounce_ns, false, span));
	}
	if (edge->lag_ns) {
		g_string_append(text, " · ");
		g_string_append_printf(text, _("Up to %s earlier"),
				       scale_format_exact(edge->lag_ns, false, span));
	}
	if (*quality)
		g_string_append_printf(text, " · %s", quality);
	return g_string_free(text, false);
}

/* Whether the record of a cursor's point has a hole or an invalid span between the cursors. */
static bool crosses_blind(const struct scene *scene, const struct cursor *cursor)
{
	int64_t a_ns = scene->cursors[CURSOR_A].edge.mono_ns;
	int64_t b_ns = scene->cursors[CURSOR_B].edge.mono_ns;
	int lane = chart_find_lane(scene->chart, cursor->tag);

	for (unsigned int i = 0; lane >= 0 && i < scene->chart->blinds->len; i++) {
		const struct blind *blind = &g_array_index(scene->chart->blinds, struct blind, i);

		if (blind->since_ns < MAX(a_ns, b_ns) && blind->until_ns > MIN(a_ns, b_ns) &&
		    blind_covers(blind, chart_lane(scene->chart, lane)))
			return true;
	}
	return false;
}

char *scene_measure(const struct scene *scene, char **caveat)
{
	const struct cursor *from = &scene->cursors[CURSOR_A], *to = &scene->cursors[CURSOR_B];
	const struct edge *a = &from->edge, *b = &to->edge;
	int64_t ns = b->mono_ns - a->mono_ns;
	char least[SCALE_TEXT_SIZE], most[SCALE_TEXT_SIZE], *text;

	*caveat = NULL;
	if (!from->tag || !to->tag)
		return g_strdup("—");
	if (!ns && a->id == b->id)
		return g_strdup(scale_format_exact(0, false, most));
	if ((a->quality | b->quality) & QUALITY_INFERRED)
		*caveat = g_strdup(_("A change was noticed late"));
	else if (a->lag_ns || b->lag_ns)
		*caveat = g_strdup_printf(_("Between %s and %s"),
					  scale_format_exact(ns - b->lag_ns, false, least),
					  scale_format_exact(ns + a->lag_ns, false, most));
	text = g_strconcat(*caveat ? "≈ " : "", scale_format_exact(ns, false, most), NULL);
	if (crosses_blind(scene, from) || crosses_blind(scene, to)) {
		g_autofree char *other = *caveat;

		*caveat = g_strjoin(" · ", _("Changes may be missing"), other, NULL);
	}
	return text;
}
