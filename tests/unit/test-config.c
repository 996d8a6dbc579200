// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/config.h"
#include "sandbox.h"

#define _config_ _cleanup_(config_freep)
#define CARD "[card c]\nchip = sim.0\n"
#define POINTS "tag,card,line,output\nIN,c,1\nHORN,c,2,latched\nCOIL,c,3,pulsed\n"

static struct error error;

static int try_load(const char *path, struct config **config)
{
	return config_load(path, &(struct config_options){ .warn = sandbox_options.warn }, config,
			   &error);
}

static struct config *load(const char *text)
{
	struct config *config = NULL;

	if (text)
		sandbox_write("soed.conf", text);
	sandbox_write("points.csv", POINTS);
	if (try_load("soed.conf", &config) < 0)
		fail_msg("%s", error.text);
	return config;
}

static void a_card_is_all_that_is_needed(_unused_ void **state)
{
	_config_ struct config *config = load(CARD);
	char host[HOST_NAME_MAX + 1];

	assert_int_equal(gethostname(host, sizeof(host)), 0);
	assert_string_equal(config->station, host);
	assert_int_equal(config->store_max_bytes, 1 << 30);
	assert_int_equal(config->store_max_age_ns, 0);
	assert_int_equal(config->settings.order_window_ns, 250 * NS_PER_MS);
	assert_false(config->settings.commands_enabled);
	assert_false(config->settings.cards[0].supervised);
	assert_true(config->settings.cards[0].supervision_level);
	assert_int_equal(config->cards[0].driver, DRIVER_AUTO);
	assert_int_equal(config->cards[0].poll_hz, 1000);
	assert_int_equal(config->points.count, 3);
	assert_contains(config->text, CARD "[station]\nname = ");

	error_set(&error, 0, "cause");
	assert_int_equal(config_blame_cell(config, 1, COLUMN_LINE, &error), -EINVAL);
	assert_contains(error.text, "/points.csv: row 3, column line: cause");
}

static void every_key_is_read(_unused_ void **state)
{
	_config_ struct config *config =
		load("[Station] ; first\n  name = Unit #2 ; comment\n  Order-Window-Ms: 0.5 # why\n"
		     "encoding = cp1250\npoints =\n"
		     "[card c]\nchip = \"sim #0\"\ndriver = ring\npoll_hz\xc2\xa0= 500\n"
		     "supervision_line = 15\nsupervision_level = 0\n"
		     "[card t]\nfile = trip.csv\ndriver = trace\nchip = sim #0\n"
		     "[store]\nmax_size = 1.5 GiB\nmax_age_days = 2\n[clock]\nrequire_sync = yes\n"
		     "[uplink]\nanything at all\n[alarms]\nhorn = HORN\nshelve_limit_hours = 8\n"
		     "[commands]\nenabled = true\nselect_timeout_ms = 5000");

	assert_string_equal(config->station, "Unit #2");
	assert_string_equal(config->encoding, "cp1250");
	assert_int_equal(config->settings.order_window_ns, 500 * NS_PER_US);
	assert_string_equal(config->cards[0].chip, "sim #0");
	assert_int_equal(config->cards[0].driver, DRIVER_RING);
	assert_int_equal(config->cards[0].poll_hz, 500);
	assert_true(config->settings.cards[0].supervised);
	assert_int_equal(config->settings.cards[0].supervision_line, 15);
	assert_false(config->settings.cards[0].supervision_level);
	assert_string_equal(config->settings.cards[1].name, "t");
	assert_null(config->cards[1].chip);
	assert_int_equal(config->cards[1].file[0], '/');
	assert_int_equal(config->store_max_bytes, 3 << 29);
	assert_int_equal(config->store_max_age_ns, NS_PER_S * 2 * 86400);
	assert_true(config->settings.require_clock_sync);
	assert_string_equal(config->horn, "HORN");
	assert_int_equal(config->settings.shelve_limit_ns, NS_PER_S * 8 * 3600);
	assert_true(config->settings.commands_enabled);
	assert_int_equal(config->settings.select_timeout_ns, 5 * NS_PER_S);
	assert_string_equal(sandbox_take_warnings(), "");
}

static void a_fault_is_named_by_place_and_cause(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ CARD "pol_hz = 1\n",
		  "soed.conf: line 3, key pol_hz: is unknown; did you mean poll_hz?" },
		{ CARD "max_size = 1G\n", "belongs in [store]" },
		{ "[store]\nflavour = x\n", "not one of: max_size, max_age_days" },
		{ CARD "chip = b\n", "line 3, key chip: is already set on line 2" },
		{ CARD "words\n", "line 3: \"words\" is not \"key = value\"" },
		{ "name = x\n", "line 1: \"name = x\" is in no section" },
		{ "[station\n", "line 1: a section's name" },
		{ "[station]\nname = \"a ; b\"\n", "quotation mark is not closed" },
		{ "[station]\nencoding = ansi\n", "not a known encoding" },
		{ "[card]\n", "a card needs a name" },
		{ "[card c]\n", "line 1, key chip: card c needs" },
		{ "[card c]\nchip = gpiochip0\n",
		  "line 2, key chip: gpiochip0 may be another card" },
		{ "[card c]\nchip = /dev/gpiochip12\n", "may be another card" },
		{ CARD "[card c]\n", "line 3: card c is already described on line 1" },
		{ CARD "[card d]\nchip = sim.0\n",
		  "line 4, key chip: sim.0 is already the chip of card c" },
		{ CARD "driver = trace\n", "line 1, key file: card c needs the trace" },
		{ CARD "file = t.csv\n", "only for a card with driver = trace" },
		{ CARD "poll_hz = 0\n", "out of range (1 to 10000)" },
		{ "[store]\nmax_size = 3M\n", "out of range (4M to" },
		{ "[store]\nmax_size = 99999999999T\n", "out of range" },
		{ "[store]\nmax_size = 1,5G\n", "is not a size" },
		{ CARD "supervision_line = 1\n",
		  "row 2, column line: line 1 is the supervision_line" },
		{ CARD "driver = gpiod\n", "row 4, column output: card c has driver = gpiod" },
		{ CARD "[alarms]\nhorn = BELL\n", "line 4, key horn: there is no point \"BELL\"" },
		{ CARD "[alarms]\nhorn = COIL\n", "COIL must be a point of one line" },
		{ "[card a]\nchip = 1\n[card b]\nchip = 2\n",
		  "row 2, column card: unknown card \"c\"" },
		{ "[card a]\nchip = 1\n[card b]\nchip = 2\n", "soed.conf are: a, b" },
		{ "[station]\npoints = absent.csv\n", "/absent.csv: cannot be opened" },
	};

	sandbox_write("points.csv", POINTS);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct config *config = NULL;

		sandbox_write("soed.conf", cases[i][0]);
		assert_true(try_load("soed.conf", &config) < 0);
		assert_contains(error.text, cases[i][1]);
		assert_null(config);
	}
}

static void a_misspelt_section_is_a_warning(_unused_ void **state)
{
	config_free(load(CARD "[crad x]\nchip = y\n[modbus]\n"));
	assert_contains(sandbox_take_warnings(),
			"line 3: [crad x] is passed over; did you mean [card x]?\n");
}

static void long_names_and_lines_are_never_cut(_unused_ void **state)
{
	_config_ struct config *config = NULL;
	char text[8192];

	snprintf(text, sizeof(text), CARD "[card %063d]\nchip = %04000d\n", 1, 2);
	config = load(text);
	assert_int_equal(strlen(config->settings.cards[1].name), 63);
	assert_int_equal(strlen(config->cards[1].chip), 4000);

	snprintf(text, sizeof(text), "[card c]\nchip = %05000d\n", 2);
	sandbox_write("soed.conf", text);
	assert_int_equal(try_load("soed.conf", &config), -E2BIG);
}

static void the_file_may_be_in_utf16_or_the_encoding_that_it_names(_unused_ void **state)
{
	static const char *const encodings[] = { "UTF-16", "CP1251" };

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		_config_ struct config *config = NULL;

		sandbox_write_encoded("soed.conf",
				      "[station]\r\nname = ГЭС\r\nencoding = cp1251\r\n" CARD,
				      encodings[i]);
		config = load(NULL);
		assert_string_equal(config->station, "ГЭС");
	}
	assert_string_equal(sandbox_take_warnings(), "");
}

static void paths_are_relative_to_the_file(_unused_ void **state)
{
	_config_ struct config *config = NULL;

	assert_int_equal(mkdir("etc", 0700), 0);
	sandbox_write("etc/soed.conf", CARD);
	sandbox_write("etc/points.csv", POINTS);
	assert_int_equal(try_load("etc/soed.conf", &config), 0);
	assert_contains(config->points_path, "/etc/points.csv");
}

static void only_the_file_itself_may_be_missing(_unused_ void **state)
{
	const struct config_options options = { .may_be_missing = true };
	_config_ struct config *config = NULL;

	assert_int_equal(try_load("soed.conf", &config), -ENOENT);
	assert_int_equal(config_load("soed.conf", &options, &config, &error), 0);
	assert_true(config->missing);
	assert_int_equal(config->points.count, 0);
	assert_string_equal(config->text, "");

	sandbox_write("soed.conf", CARD);
	assert_int_equal(config_load("soed.conf", &options, &config, &error), -ENOENT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(a_card_is_all_that_is_needed),
		sandbox_test(every_key_is_read),
		sandbox_test(a_fault_is_named_by_place_and_cause),
		sandbox_test(a_misspelt_section_is_a_warning),
		sandbox_test(long_names_and_lines_are_never_cut),
		sandbox_test(the_file_may_be_in_utf16_or_the_encoding_that_it_names),
		sandbox_test(paths_are_relative_to_the_file),
		sandbox_test(only_the_file_itself_may_be_missing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
