// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/security.h"

#include <ctype.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fleet/nkey.h"
#include "formats/text-file.h"

#define SECRET_BYTES_MAX (1 << 20)
#define JWT_MARK "BEGIN NATS USER JWT"

int fleet_security_check_url(const char *url, struct error *error)
{
	if (strchr(url, '@'))
		return error_set(
			error, -EINVAL,
			"anyone on this machine could read a password in the URL; put USER:PASSWORD in a credentials file");
	return 0;
}

static int check_file(const char *path, bool secret, struct error *error)
{
	struct stat file;

	if (stat(path, &file) < 0 || eaccess(path, R_OK) < 0)
		return error_set(error, -EACCES, "%s: %m", path);
	if (!S_ISREG(file.st_mode))
		return error_set(error, -EINVAL, "%s: is not a file", path);
	if (secret && file.st_mode & S_IRWXO)
		return error_set(
			error, -EACCES,
			"%s: holds a secret, and is open to everyone; run \"chmod o=\" on it",
			path);
	return 0;
}

static int set_tls(const struct fleet_access *access, natsOptions *options, struct error *error)
{
	const char *key = access->key_file ?: access->cert_file;
	int r = 0;

	if (access->key_file && !access->cert_file)
		return error_set(error, -EINVAL, "%s: a key needs its certificate", key);
	if (access->ca_file || access->cert_file || strcasestr(access->url, "tls://"))
		r = fleet_check(natsOptions_SetSecure(options, true), error);

	if (r >= 0 && access->ca_file) {
		r = check_file(access->ca_file, false, error);
		if (r >= 0 && natsOptions_LoadCATrustedCertificates(options, access->ca_file))
			return error_set(error, -EINVAL, "%s: has no certificate in PEM form",
					 access->ca_file);
	}
	if (r >= 0 && access->cert_file) {
		r = check_file(access->cert_file, false, error) ?: check_file(key, true, error);
		if (r >= 0 && natsOptions_LoadCertificatesChain(options, access->cert_file, key))
			return error_set(
				error, -EINVAL,
				"%s and %s: are not a certificate and its key, in PEM form",
				access->cert_file, key);
	}
	return r;
}

static void erase(char **secret)
{
	if (*secret)
		explicit_bzero(*secret, strlen(*secret));
	free(*secret);
}

/* Gives the first line that is not blank, without space at its end, and counts those. */
static int read_first_line(const char *path, char **first, size_t *count, struct error *error)
{
	const struct text_source source = { .path = path, .max_bytes = SECRET_BYTES_MAX };
	_cleanup_(text_file_freep) struct text_file *file = NULL;
	struct text_line line;
	int r = text_file_open(&source, &file, error);

	if (r < 0)
		return r;
	while ((r = text_file_peek(file, 0, &line, error)) > 0) {
		while (line.length && isblank((unsigned char)line.text[line.length - 1]))
			line.length--;
		if (line.length && !(*count)++)
			*first = strndup(line.text, line.length);
		text_file_consume(file, line.size);
	}
	return r < 0 ? error_prefix(error, r, "%s", path) : 0;
}

static int set_credentials(const char *path, natsOptions *options, struct error *error)
{
	_cleanup_(erase) char *line = NULL;
	char key[NKEY_PUBLIC_SIZE], *colon;
	size_t count = 0;
	int r = check_file(path, true, error) ?: read_first_line(path, &line, &count, error);

	if (r < 0)
		return r;
	if (line && strstr(line, JWT_MARK))
		return fleet_check(natsOptions_SetUserCredentialsFromFiles(options, path, NULL),
				   error);
	if (line && nkey_public_of_seed(line, key) == 0)
		return fleet_check(natsOptions_SetNKeyFromSeed(options, key, path), error);

	colon = line && count == 1 ? strchr(line, ':') : NULL;
	if (!colon || colon == line || !colon[1])
		return error_set(
			error, -EINVAL,
			"%s: is not a NATS .creds file, a user's nkey seed, or one line USER:PASSWORD",
			path);
	*colon = '\0';
	r = fleet_check(natsOptions_SetUserInfo(options, line, colon + 1), error);
	*colon = ':';
	return r;
}

int fleet_security_apply(const struct fleet_access *access, natsOptions *options,
			 struct error *error)
{
	int r = fleet_security_check_url(access->url, error) ?: set_tls(access, options, error);

	if (r >= 0 && access->credentials_file)
		r = set_credentials(access->credentials_file, options, error);
	return r;
}
