/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only safe way to end a subscription. */
#pragma once

#include <nats/nats.h>

#include "core/macro.h"

/* In place of natsSubscription_Destroy(). It takes NULL, does not block, and suits any thread. */
void fleet_unsubscribe(natsSubscription *subscription);
DEFINE_CLEANUP(natsSubscription *, fleet_unsubscribe)
