// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of the connection, and of the jobs' threads. */
#include "uplink.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>
#include <time.h>

#include "system/log.h"

#define WORKERS_MAX 16
#define RETRY_FIRST_MS 250
#define WATCH_MS 250
#define TRIES_PER_SERVER 3

struct worker {
	struct job job;
	const struct job_type *type;
	pthread_t thread;
	bool running;
	/* Under the lock. */
	bool works;
	struct error failure; /* "" if there is none */
	int64_t retry_ms;
};

struct uplink {
	const struct uplink_settings *settings;
	struct worker workers[WORKERS_MAX];
	size_t count;

	pthread_mutex_t lock;
	pthread_cond_t ending;
	bool stopping;
	bool connected;
	struct link_status status;
};

static void unlockp(pthread_mutex_t **mutex)
{
	pthread_mutex_unlock(*mutex);
}

#define LOCK_SCOPE(uplink)                                                      \
	_cleanup_(unlockp) _unused_ pthread_mutex_t *locked_ = &(uplink)->lock; \
	pthread_mutex_lock(locked_)

static bool goes_on(const struct job *job)
{
	return !job->uplink->stopping && (!job->nats || job->uplink->connected);
}

bool job_sleep(const struct job *job, int64_t ms)
{
	int64_t until_ms = monotonic_ms() + ms;
	struct timespec until = { until_ms / 1000, until_ms % 1000 * NS_PER_MS };

	LOCK_SCOPE(job->uplink);
	while (ms > 0 && goes_on(job) &&
	       !pthread_cond_clockwait(&job->uplink->ending, &job->uplink->lock, CLOCK_MONOTONIC,
				       &until))
		;
	return goes_on(job);
}

bool job_goes_on(const struct job *job)
{
	return job_sleep(job, 0);
}

void uplink_get_status(struct uplink *uplink, struct link_status *status)
{
	LOCK_SCOPE(uplink);
	*status = uplink->status;
}

void uplink_set_acknowledged(struct uplink *uplink, const char *store_id, uint64_t id)
{
	LOCK_SCOPE(uplink);
	snprintf(uplink->status.store_id, STORE_ID_SIZE, "%s", store_id);
	uplink->status.acknowledged_id = id;
}

/* With the lock held, as is the next. */
static void go_down(struct uplink *uplink, const struct error *problem)
{
	struct link_status *status = &uplink->status;

	if (status->state == LINK_DOWN && streq(status->problem.text, problem->text))
		return;
	status->state = LINK_DOWN;
	status->problem = *problem;
	log_warning(MESSAGE_LINK_DOWN, "the link to the centre is down: %s", problem->text);
	sd_notifyf(false, "STATUS=The link is down: %s", problem->text);
}

static void go_up_if_all_work(struct uplink *uplink)
{
	if (uplink->status.state == LINK_UP || !uplink->connected)
		return;
	for (size_t i = 0; i < uplink->count; i++)
		if (uplink->workers[i].type->vital && !uplink->workers[i].works)
			return;
	uplink->status.state = LINK_UP;
	uplink->status.times_up++;
	uplink->status.problem.text[0] = '\0';
	log_info("the link to the centre is up");
	sd_notify(false, "STATUS=The link is up");
}

void job_works(struct job *job)
{
	struct worker *worker = container_of(job, struct worker, job);

	LOCK_SCOPE(job->uplink);
	if (*worker->failure.text && !worker->type->vital)
		log_info("%s works again", worker->type->name);
	worker->works = true;
	worker->failure.text[0] = '\0';
	worker->retry_ms = 0;
	go_up_if_all_work(job->uplink);
}

/* Soon at first, as an election takes a moment; never later than retry_s. */
static int64_t back_off(const struct uplink *uplink, int64_t before_ms)
{
	return MIN(MAX(2 * before_ms, RETRY_FIRST_MS), uplink->settings->retry_s * 1000);
}

/* Returns the time from one try to the next. */
static int64_t take_failure(struct worker *worker, struct error *failure)
{
	struct uplink *uplink = worker->job.uplink;
	bool cut = worker->job.nats && natsConnection_IsClosed(worker->job.nats);

	LOCK_SCOPE(uplink);
	error_prefix(failure, 0, "%s", worker->type->name);
	text_make_printable(failure->text);
	worker->works = false;
	worker->retry_ms = back_off(uplink, worker->retry_ms);
	if (cut || !goes_on(&worker->job))
		return worker->retry_ms;
	if (streq(worker->failure.text, failure->text))
		return worker->retry_ms;
	if (worker->type->vital)
		go_down(uplink, failure);
	else
		log_warning(MESSAGE_UPLINK_JOB, "%s", failure->text);
	worker->failure = *failure;
	return worker->retry_ms;
}

/* Asking only for streams that are missed spares a station that may not create any the refusal. */
static int run_with_streams(struct worker *worker, struct error *failure)
{
	static pthread_mutex_t creating = PTHREAD_MUTEX_INITIALIZER;
	struct job *job = &worker->job;
	int r = worker->type->run(job, failure);
	struct error why;

	if (r != -EHOSTUNREACH || !job->nats)
		return r;
	/* A cluster can be confused by two requests for one stream. */
	if (pthread_mutex_trylock(&creating) == 0) {
		r = fleet_create_streams(job->nats, job->settings->replicas, &why);
	} else {
		pthread_mutex_lock(&creating);
		r = 0;
	}
	pthread_mutex_unlock(&creating);
	if (r < 0) {
		*failure = why;
		return r;
	}
	return worker->type->run(job, failure);
}

static void *work(void *context)
{
	struct worker *worker = context;
	int64_t next_ms = 0;

	while (job_sleep(&worker->job, next_ms - monotonic_ms())) {
		struct error failure = {};

		next_ms = monotonic_ms();
		if (run_with_streams(worker, &failure) >= 0)
			break;
		client_done(&worker->job.client);
		next_ms += take_failure(worker, &failure);
	}
	client_done(&worker->job.client);
	nats_ReleaseThreadMemory();
	return NULL;
}

/* Starts the linked ones with @nats, and the others without. */
static int start_workers(struct uplink *uplink, natsConnection *nats)
{
	LOCK_SCOPE(uplink);
	uplink->connected = nats;
	for (struct worker *worker = uplink->workers; worker < uplink->workers + uplink->count;
	     worker++) {
		int r;

		if (worker->type->linked != !!nats)
			continue;
		worker->job.nats = nats;
		worker->works = false;
		worker->retry_ms = 0;
		r = pthread_create(&worker->thread, NULL, work, worker);
		if (r)
			return log_error(-r, MESSAGE_SYSTEM_REFUSED, "cannot start a thread: %s",
					 strerror(r));
		worker->running = true;
	}
	return 0;
}

static void end_workers(struct uplink *uplink, bool all)
{
	pthread_mutex_lock(&uplink->lock);
	uplink->connected = false;
	uplink->stopping = all;
	pthread_cond_broadcast(&uplink->ending);
	pthread_mutex_unlock(&uplink->lock);

	for (struct worker *worker = uplink->workers; worker < uplink->workers + uplink->count;
	     worker++)
		if (worker->running && (all || worker->type->linked)) {
			pthread_join(worker->thread, NULL);
			worker->running = false;
		}
}

static void get_stop_signals(sigset_t *signals)
{
	sigemptyset(signals);
	sigaddset(signals, SIGTERM);
	sigaddset(signals, SIGINT);
}

static bool stop_comes_within(int64_t ms)
{
	struct timespec wait = { MAX(ms, 0) / 1000, MAX(ms, 0) % 1000 * NS_PER_MS };
	sigset_t signals;

	get_stop_signals(&signals);
	return sigtimedwait(&signals, NULL, &wait) > 0;
}

static void report_down(struct uplink *uplink, struct error *problem)
{
	LOCK_SCOPE(uplink);
	uplink->connected = false;
	for (size_t i = 0; i < uplink->count; i++)
		if (uplink->workers[i].type->vital)
			uplink->workers[i].failure.text[0] = '\0';
	text_make_printable(problem->text);
	go_down(uplink, problem);
}

/* A server that is cut off from its cluster keeps the connection, and can store nothing. */
static bool should_try_another(struct uplink *uplink, int64_t *up_ms)
{
	LOCK_SCOPE(uplink);
	if (uplink->status.state != LINK_DOWN)
		*up_ms = monotonic_ms();
	return strpbrk(uplink->settings->access.url, ", ") &&
	       monotonic_ms() - *up_ms >
		       TRIES_PER_SERVER * MAX(uplink->settings->retry_s * 1000, FLEET_TIMEOUT_MS);
}

/* Returns 0 once the connection is lost or useless, and 1 if it is time to stop. */
static int use_connection(struct uplink *uplink, natsConnection *nats)
{
	int64_t up_ms = monotonic_ms();
	int r = start_workers(uplink, nats);

	while (!r && !natsConnection_IsClosed(nats) && !should_try_another(uplink, &up_ms))
		r = stop_comes_within(WATCH_MS);
	if (!r && natsConnection_IsClosed(nats))
		report_down(uplink, &(struct error){ "the connection to the server was lost" });
	/* This wakes whoever waits for an answer. */
	natsConnection_Close(nats);
	end_workers(uplink, false);
	return r;
}

static int keep_connected(struct uplink *uplink)
{
	const struct uplink_settings *settings = uplink->settings;
	int64_t next_ms = 0, retry_ms = 0;
	int r = 0;

	while (!r && !stop_comes_within(next_ms - monotonic_ms())) {
		_cleanup_(natsConnection_Destroyp) natsConnection *nats = NULL;
		int64_t began_ms = monotonic_ms();
		struct error problem;

		if (fleet_connect(&settings->access, settings->token, &nats, &problem) < 0)
			report_down(uplink, &problem);
		else
			r = use_connection(uplink, nats);
		if (monotonic_ms() - began_ms > settings->retry_s * 1000)
			retry_ms = 0;
		retry_ms = back_off(uplink, retry_ms);
		next_ms = began_ms + retry_ms;
	}
	return MIN(r, 0);
}

int uplink_run(const struct job *model, const struct job_type *const *types)
{
	struct uplink uplink = { .settings = model->settings,
				 .lock = PTHREAD_MUTEX_INITIALIZER,
				 .ending = PTHREAD_COND_INITIALIZER };
	sigset_t signals;
	int r;

	get_stop_signals(&signals);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);

	for (; *types && uplink.count < WORKERS_MAX; types++) {
		struct worker *worker = &uplink.workers[uplink.count++];

		*worker = (struct worker){ .job = *model, .type = *types };
		worker->job.uplink = &uplink;
	}
	r = start_workers(&uplink, NULL);
	sd_notify(false, "READY=1");
	r = r ?: keep_connected(&uplink);
	end_workers(&uplink, true);
	return r;
}
