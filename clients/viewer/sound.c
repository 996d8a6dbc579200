// SPDX-License-Identifier: GPL-2.0-or-later
#include "sound.h"

#include <canberra.h>

#include "viewer.h"

#define SOUND_ID 1

struct order {
	const char *sound; /* by the Sound Naming Specification; NULL only stops */
};

/* One thread has the context, since libcanberra waits for the sound server. */
static GThreadPool *player;

static gboolean ring_bell(_unused_ void *context)
{
	if (gdk_display_get_default())
		gdk_display_beep(gdk_display_get_default());
	return G_SOURCE_REMOVE;
}

static void carry_out(void *data, _unused_ void *context)
{
	static ca_context *canberra;
	const struct order *order = data;

	if (canberra)
		ca_context_cancel(canberra, SOUND_ID);
	if (!order->sound)
		return;
	if (!canberra && ca_context_create(&canberra) == CA_SUCCESS)
		ca_context_change_props(canberra, CA_PROP_APPLICATION_ID, VIEWER_ID, NULL);
	/* An alarm sounds even where the desktop's clicks and chimes are turned off. */
	if (canberra && ca_context_play(canberra, SOUND_ID, CA_PROP_EVENT_ID, order->sound,
					CA_PROP_CANBERRA_ENABLE, "1", NULL) == CA_SUCCESS)
		return;
	/* A sound server that was restarted needs a new context. */
	g_clear_pointer(&canberra, ca_context_destroy);
	g_idle_add(ring_bell, NULL);
}

void soe_sound_play(bool urgent)
{
	static struct order alarm = { "alarm-clock-elapsed" }, warning = { "dialog-warning" };

	if (!player)
		player = g_thread_pool_new(carry_out, NULL, 1, false, NULL);
	g_thread_pool_push(player, urgent ? &alarm : &warning, NULL);
}

void soe_sound_stop(void)
{
	static struct order stop;

	if (player)
		g_thread_pool_push(player, &stop, NULL);
}
