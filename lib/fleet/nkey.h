/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libnats signs with an nkey's seed, but wants to be told the public key that follows from it. */
#pragma once

#define NKEY_PUBLIC_SIZE 57

/* Returns -EINVAL unless @seed is a user's, "SU...", with a good checksum. */
int nkey_public_of_seed(const char *seed, char key[static NKEY_PUBLIC_SIZE]);
