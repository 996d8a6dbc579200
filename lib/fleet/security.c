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

/* Lines of a credentials file. libnats would read it itself, but not as Windows saves it. */
struct secrets {
	char *first, *jwt, *seed;
	size_t count; /* of lines that are not blank */
	char key[NKEY_PUBLIC_SIZE]; /* of the seed */
};

static void secrets_done(struct secrets *secrets)
{
	erase(&secrets->first);
	erase(&secrets->jwt);
	erase(&secrets->seed);
}

static int take_line(struct secrets *secrets, struct text_line line, bool *jwt_follows)
{
	_cleanup_(erase) char *text = NULL;
	bool is_jwt = *jwt_follows;

	while (line.length && isblank((unsigned char)line.text[line.length - 1]))
		line.length--;
	if (!line.length)
		return 0;
	text = strndup(line.text, line.length);
	if (!text)
		return -ENOMEM;
	*jwt_follows = strstr(text, JWT_MARK);
	if (is_jwt && !secrets->jwt)
		secrets->jwt = TAKE_PTR(text);
	else if (!secrets->seed && nkey_public_of_seed(text, secrets->key) == 0)
		secrets->seed = TAKE_PTR(text);
	else if (!secrets->count)
		secrets->first = TAKE_PTR(text);
	secrets->count++;
	return 0;
}

static int read_secrets(const char *path, struct secrets *secrets, struct error *error)
{
	const struct text_source source = { .path = path, .max_bytes = SECRET_BYTES_MAX };
	_cleanup_(text_file_freep) struct text_file *file = NULL;
	struct text_line line;
	bool jwt_follows = false;
	int r = text_file_open(&source, &file, error);

	if (r < 0)
		return r;
	while ((r = text_file_peek(file, 0, &line, error)) > 0) {
		if (take_line(secrets, line, &jwt_follows) < 0)
			return error_set(error, -ENOMEM, "out of memory");
		text_file_consume(file, line.size);
	}
	return r < 0 ? error_prefix(error, r, "%s", path) : 0;
}

/* These two read the file again, so that no secret stays in memory. */
static natsStatus give_jwt(char **jwt, char **why _unused_, void *path)
{
	_cleanup_(secrets_done) struct secrets secrets = {};
	struct error error;

	if (read_secrets(path, &secrets, &error) < 0 || !secrets.jwt)
		return NATS_ERR;
	*jwt = TAKE_PTR(secrets.jwt);
	return NATS_OK;
}

static natsStatus sign(char **why _unused_, unsigned char **signature, int *size, const char *nonce,
		       void *path)
{
	_cleanup_(secrets_done) struct secrets secrets = {};
	struct error error;

	if (read_secrets(path, &secrets, &error) < 0 || !secrets.seed)
		return NATS_ERR;
	return nats_Sign(secrets.seed, nonce, signature, size);
}

static int set_credentials(const char *path, natsOptions *options, struct error *error)
{
	_cleanup_(secrets_done) struct secrets secrets = {};
	int r = check_file(path, true, error) ?: read_secrets(path, &secrets, error);
	void *context = (void *)path;
	char *colon;

	if (r < 0)
		return r;
	if (secrets.seed && secrets.jwt)
		return fleet_check(natsOptions_SetUserCredentialsCallbacks(options, give_jwt,
									   context, sign, context),
				   error);
	if (secrets.seed)
		return fleet_check(natsOptions_SetNKey(options, secrets.key, sign, context), error);

	colon = secrets.first && secrets.count == 1 ? strchr(secrets.first, ':') : NULL;
	if (!colon || colon == secrets.first || !colon[1])
		return error_set(
			error, -EINVAL,
			"%s: is not a NATS .creds file, a user's nkey seed, or one line USER:PASSWORD",
			path);
	*colon = '\0';
	r = fleet_check(natsOptions_SetUserInfo(options, secrets.first, colon + 1), error);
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
