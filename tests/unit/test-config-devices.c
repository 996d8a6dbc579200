// SPDX-License-Identifier: GPL-2.0-or-later
/* Devices, their profiles and their points; and that none of it touches a station of contacts. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>

#include "config/point-merge.h"
#include "sandbox.h"

#define _config_ _cleanup_(config_freep)
#define WIRED "[card c]\nchip = sim.0\n"
#define RELAY "[card r]\ndriver = modbus\nhost = relay\n"
#define ABB RELAY "profile = abb-dpu2000r\n"
#define BUS "[serial bus]\ndevice = tty\n"
#define ON_BUS(name) "[card " name "]\ndriver = modbus\nserial = bus\n"
#define NO_POINTS "tag,card,line\n"

static struct error error;

static int try_load(const char *settings, const char *points, struct config **config)
{
	sandbox_write("soed.conf", settings);
	sandbox_write("points.csv", points);
	return config_load("soed.conf", &(struct config_options){ .warn = sandbox_options.warn },
			   config, &error);
}

static struct config *load(const char *settings, const char *points)
{
	struct config *config = NULL;

	if (try_load(settings, points, &config) < 0)
		fail_msg("%s", error.text);
	return config;
}

static void refuse(const char *settings, const char *points, const char *cause)
{
	_config_ struct config *config = NULL;

	if (try_load(settings, points, &config) >= 0)
		fail_msg("no \"%s\" for %s%s", cause, settings, points);
	assert_contains(error.text, cause);
}

static void devices_have_defaults(_unused_ void **state)
{
	_config_ struct config *config = load(RELAY ON_BUS("s") BUS, NO_POINTS);
	const struct device_config *tcp = &config->cards[0].device;
	const struct serial_config *serial = config->cards[1].device.serial;

	assert_true(config->settings.cards[0].polled);
	assert_int_equal(config->settings.cards[0].scan_ns, NS_PER_S);
	assert_int_equal(tcp->port, 502);
	assert_int_equal(tcp->address, 1);
	assert_int_equal(tcp->max_gap, 0);
	assert_int_equal(tcp->slow_scan_ns, 30 * NS_PER_S);
	assert_null(tcp->serial);
	assert_int_equal(serial->baud, 9600);
	assert_int_equal(serial->parity, PARITY_EVEN);
	assert_int_equal(serial->data_bits, 8);
	assert_int_equal(config->settings.period_minutes, 15);
	assert_int_equal(config->history_max_age_ns, NS_PER_S * 366 * 86400);
}

static void every_key_is_read(_unused_ void **state)
{
	_config_ struct config *config =
		load(ABB "port = 1502\naddress = 255\nscan_ms = 250\ntimeout_ms = 80\nretries = 0\n"
			 "slow_scan_ms = 900\nmax_gap = 0\nmax_registers = 32\n" BUS
			 "baud = 19200\nparity = none\nstop_bits = 2\nframing = ASCII\n"
			 "[history]\nperiod_minutes = 60\nmax_size = 8M\nmax_age_days = 0\n",
		     NO_POINTS);
	const struct device_config *device = &config->cards[0].device;

	assert_string_equal(device->host, "relay");
	assert_int_equal(device->port, 1502);
	assert_int_equal(device->address, 255);
	assert_int_equal(config->settings.cards[0].scan_ns, 250 * NS_PER_MS);
	assert_int_equal(device->timeout_ns, 80 * NS_PER_MS);
	assert_int_equal(device->retries, 0);
	assert_int_equal(device->slow_scan_ns, 900 * NS_PER_MS);
	assert_int_equal(device->max_gap, 0);
	assert_int_equal(device->max_registers, 32);
	assert_int_equal(config->serials[0].baud, 19200);
	assert_int_equal(config->serials[0].parity, PARITY_NONE);
	assert_int_equal(config->serials[0].data_bits, 7);
	assert_int_equal(config->serials[0].stop_bits, 2);
	assert_int_equal(config->settings.period_minutes, 60);
	assert_int_equal(config->history_max_bytes, 8 << 20);
	assert_int_equal(config->history_max_age_ns, 0);
	assert_int_equal(config->store_max_bytes, 1 << 30);
}

static void faults_of_settings_are_named(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "[card r]\ndriver = modbus\n", "line 1, key host: card r needs either" },
		{ RELAY "serial = bus\n" BUS, "needs either a host or a serial line" },
		{ "[card r]\nhost = relay:502\n", "the port has a key of its own" },
		{ WIRED "host = relay\n",
		  "line 3, key host: is only for a card with driver = modbus" },
		{ RELAY "chip = a\n", "key chip: is not for a card with driver = modbus" },
		{ RELAY "address = 250\n", "250 is out of range" },
		{ RELAY "slow_scan_ms = 500\n", "is less than scan_ms" },
		{ RELAY "profile = abb\n",
		  "[card r], profile: there is no profile \"abb\"; the profiles are: abb-dpu2000r, abb-tpu2000r" },
		{ RELAY "profile = own.csv\n", "/own.csv: cannot be opened" },
		{ ON_BUS("a"), "there is no section [serial bus]" },
		{ BUS ON_BUS("a") "address = 0\n", "0 is out of range" },
		{ BUS ON_BUS("a") ON_BUS("b"), "1 is already the address of card a" },
		{ RELAY BUS "baud = 9660\n", "not one of: 300," },
		{ RELAY BUS "data_bits = 7\n", "unless framing = ascii" },
		{ RELAY BUS BUS, "serial bus is already described on line 4" },
		{ RELAY BUS "[serial b]\ndevice = tty\n", "already the device of serial bus" },
		{ RELAY "[serial b]\n", "line 4, key device: serial b needs its device" },
		{ RELAY "[history]\nperiod_minute = 5\n", "did you mean period_minutes?" },
		{ "[history]\nperiod_minutes = 0\n", "out of range (1 to 1440)" },
		{ "[history]\nperiod_minutes = 1441\n", "out of range (1 to 1440)" },
	};
	char text[4096] = BUS;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		refuse(cases[i][0], NO_POINTS, cases[i][1]);

	for (int i = 1; i <= SERIAL_CARDS_MAX + 1; i++) {
		config_free(load(text, NO_POINTS));
		snprintf(text + strlen(text), sizeof(text) - strlen(text),
			 ON_BUS("%d") "address = %d\n", i, i);
	}
	refuse(text, NO_POINTS, "bus has more than 32 cards");
}

static void faults_of_points_are_named(_unused_ void **state)
{
	/* Columns, the cells of a point A, and the cause. */
	static const char *const cases[][3] = {
		{ "card,line", "r,1", "row 2, column line: card r is a Modbus device" },
		{ "card,type", "r,analog", "column register: is empty" },
		{ "card,register", "c,40001", "column card: c has only lines" },
		{ "card,register", "r,257", "column register: \"257\" is not a register" },
		{ "card,signal", "r,Ix",
		  "column signal: the card's profile has no \"Ix\"; it has: Ia," },
		{ "card,signal", "c,Ia", "gives none for card \"c\"" },
		{ "card,register,unit", "r,40001,A",
		  "column unit: is only for a point whose type is" },
		{ "card,register,role", "r,40001,current", "current needs the type analog" },
		{ "card,register,bits", "r,40001,0-4", "at most 4 bits" },
		{ "card,register,bits", "r,coil:1,0", "only for a holding or an input register" },
		{ "card,register,type", "r,coil:1,analog", "is a single bit" },
		{ "card,register,output", "r,coil:1,pulsed", "a pulse would stay on" },
		{ "card,register,output", "r,10001,latched", "can be written" },
		{ "card,register,bits,output", "r,40001,1,latched", "without the others" },
		{ "card,signal,bits", "r,Ia,6-0", "column bits: write one bit" },
		{ "card,signal,bits", "r,Ia,16", "out of range (0 to 15)" },
		{ "card,signal,sign_bit", "r,PF,6", "one of the number's bits" },
		{ "card,signal,register", "r,Van,465536", "takes two registers" },
		{ "card,signal,scale", "r,Ia,0", "every reading the same" },
		{ "card,signal,low_low,high", "r,Ia,5,5",
		  "column high: 5 is not above low_low, 5" },
		{ "card,signal,low", "r,Ia,\"-1,500\"",
		  "write -1500, or -1,5000 for the fraction" },
		{ "card,signal,low", "r,Ia,\"1,500.5\"", "has its thousands grouped" },
		{ "card,signal,deadband", "r,Ia,-1", "is negative" },
		{ "card,signal,rollover", "r,Ia,1000", "whose type is counter" },
		{ "card,signal,unit", "r,Ia,#REF!", "a spreadsheet's error" },
		{ "card,signal,states", "r,Ia,a|b", "whose type is digital" },
		{ "card,signal,unit,Unit", "r,Ia,,kA", "could both be the unit" },
		{ "card,signal,output", "r,Ia,latched", "an analog output is a setpoint" },
		{ "card,signal,output", "r,Ia,setpoint", "column range_min: is empty" },
		{ "card,signal,output,range_min,range_max", "r,Ia,setpoint,0,7e4", "does not fit" },
		{ "card,formula", "r,B", "column card: a point with a formula has none" },
		{ "formula", "F1-IA", "column formula: there is no point \"F1\"" },
		{ "formula", "A + 1", "cycle: A -> A" },
		{ "formula", "B\nB,C\nC,1+B",
		  "row 4, column formula: the formulas form a cycle: B -> C -> B" },
		{ "card,signal,suppress_when", "r,Ia,B\nB,r,Ib", "B has no states" },
		{ "card,register,role,current", "r,10001,breaker,600 A",
		  "no analog point \"600 A\"" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char points[256];

		snprintf(points, sizeof(points), "tag,%s\nA,%s\n", cases[i][0], cases[i][1]);
		refuse(WIRED ABB, points, cases[i][2]);
	}
}

static void points_of_every_kind_share_a_list(_unused_ void **state)
{
	_config_ struct config *config = load(
		WIRED ABB, "tag;card;line;signal;role;group;current;formula;High;scale;nominl\n"
			   "OVER;;;;;;;SUM > 900 and CB\nSUM;;;;;;;{I-A} + IB\n"
			   "CB;c;0;;breaker;bay\nTIE;c;1;;breaker;bay;SUM | IB\n"
			   "I-A;r;;ia;;bay;;;412,5;0,1\nIB;r;;Ib;;bay\nLAG;r;;PF-lagging\n");
	const struct point_list *list = &config->points;
	const struct point *current = list->points[4], *lag = list->points[6];
	uint16_t found[BREAKER_CURRENTS_MAX];
	struct point_fault fault;

	assert_contains(sandbox_take_warnings(), "did you mean nominal?");
	assert_int_equal(list->points[0]->type, POINT_DIGITAL);
	assert_int_equal(list->points[1]->type, POINT_ANALOG);
	assert_int_equal(point_list_calculation_order(list, found, &fault, NULL), 2);
	assert_memory_equal(found, ((uint16_t[]){ 1, 0 }), 4);
	assert_int_equal(point_list_currents(list, list->points[2], found, NULL), 2);
	assert_memory_equal(found, ((uint16_t[]){ 4, 5 }), 4);
	assert_int_equal(point_list_currents(list, list->points[3], found, NULL), 2);
	assert_memory_equal(found, ((uint16_t[]){ 1, 5 }), 4);

	assert_true(current->high == 412.5 && current->reg.scale == 0.1 && isnan(current->low));
	assert_string_equal(current->cells[COLUMN_REGISTER], "40257");
	assert_string_equal(lag->states[1], "LAGGING");
	assert_int_equal(lag->line_count, 0);
	assert_int_equal(config->cards[1].device.max_gap, 1);
}

static double abb_value(const char *settings, const char *signal, const uint16_t *block)
{
	_config_ struct config *config = NULL;
	const struct register_spec *spec;
	double value = 0;
	char points[64];

	snprintf(points, sizeof(points), "tag,card,signal\nA,r,%s\n", signal);
	config = load(settings, points);
	spec = &config->points.points[0]->reg;
	assert_int_equal(spec->table, REGISTER_HOLDING);
	assert_int_equal(register_decode(spec, block + spec->address, &value), 0);
	return value;
}

static void assert_abb_reads(const uint16_t *block, const char *signal, double wanted)
{
	if (abb_value(ABB, signal, block) != wanted ||
	    abb_value(RELAY "profile = abb-tpu2000r\n", signal, block) != wanted)
		fail_msg("%s is not %f in both profiles", signal, wanted);
}

/* Each register holds its own number, counted from 40000, under a top bit that shows up a sign. */
#define U16(number) (0x8000 + (number))
#define U32(number) (U16(number) * 65536.0 + U16((number) + 1))
#define S32(number) (U32(number) - 65536.0 * 65536.0)

static void the_abb_profiles_read_the_metering_block(_unused_ void **state)
{
	static const struct {
		const char *signal;
		double value;
	} cases[] = {
		{ "Ia", U16(257) },	    { "Ia-angle", U16(258) },  { "Ib", U16(259) },
		{ "Ib-angle", U16(260) },   { "Ic", U16(261) },	       { "Ic-angle", U16(262) },
		{ "In", U16(263) },	    { "In-angle", U16(264) },  { "Van", U32(265) },
		{ "Van-angle", U16(267) },  { "Vbn", U32(268) },       { "Vbn-angle", U16(270) },
		{ "Vcn", U32(271) },	    { "Vcn-angle", U16(273) }, { "Vab", U32(274) },
		{ "Vab-angle", U16(276) },  { "Vbc", U32(277) },       { "Vbc-angle", U16(279) },
		{ "Vca", U32(280) },	    { "Vca-angle", U16(282) }, { "kW-a", S32(283) },
		{ "kW-b", S32(285) },	    { "kW-c", S32(287) },      { "kW", S32(289) },
		{ "kvar-a", S32(291) },	    { "kvar-b", S32(293) },    { "kvar-c", S32(295) },
		{ "kvar", S32(297) },	    { "kWh-a", S32(299) },     { "kWh-b", S32(301) },
		{ "kWh-c", S32(303) },	    { "kWh", S32(305) },       { "kvarh", S32(313) },
		{ "Hz", U16(327) / 100.0 },
	};
	uint16_t block[328];

	for (size_t i = 0; i < ARRAY_SIZE(block); i++)
		block[i] = U16(i + 1);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_abb_reads(block, cases[i].signal, cases[i].value);

	block[327] = BIT(7) | 87;
	assert_abb_reads(block, "PF", -0.87);
	assert_abb_reads(block, "PF-lagging", 0);
	block[327] = BIT(8) | 100;
	assert_abb_reads(block, "PF", 1);
	assert_abb_reads(block, "PF-lagging", 1);
	assert_string_equal(sandbox_take_warnings(), "");
}

static void a_station_has_profiles_of_its_own(_unused_ void **state)
{
	static const char points[] = "tag,card,signal\nA,r,Ia\n";
	_cleanup_(point_list_done) struct point_list alone = {};

	assert_int_equal(mkdir("profiles", 0755), 0);
	sandbox_write("profiles/abb-dpu2000r.csv", "signal,register\nIa,30001\nIA,30002\n");
	refuse(ABB, points, "abb-dpu2000r.csv: row 3, column signal: there is already a signal");
	sandbox_write("profiles/abb-dpu2000r.csv",
		      "Signal;Register;Type;Scale\nIa;30001;analog;0,5\n");
	config_free(load(ABB, points));

	assert_int_equal(config_load_points("points.csv", &sandbox_options, &alone, &error), 0);
	assert_int_equal(alone.points[0]->reg.table, REGISTER_INPUT);
	assert_true(alone.points[0]->reg.scale == 0.5);
}

static void edits_add_points_without_lines(_unused_ void **state)
{
	static const struct point_edit edits[] = {
		{ .verb = POINT_ADD,
		  .tag = "P",
		  .cells = { [COLUMN_CARD] = "r", [COLUMN_SIGNAL] = "kW" } },
		{ .verb = POINT_SET, .tag = "P", .cells = { [COLUMN_LOW] = "-2.5" } },
		{ .verb = POINT_ADD, .tag = "Q", .cells = { [COLUMN_FORMULA] = "-P / 1.5" } },
	};
	const struct point_edit removal = { .verb = POINT_REMOVE, .tag = "P" };
	const struct config_options options = {};
	struct config *config = load(ABB, "tag;card;line\n");

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		config_free(config);
		assert_int_equal(
			config_load_edited("soed.conf", &edits[i], &options, &config, &error), 0);
		assert_int_equal(config_save_points(config, &error), 0);
	}
	config_free(config);
	assert_string_equal(
		sandbox_read("points.csv", NULL),
		"tag;card;line;signal;low;formula\nP;r;;kW;\"-2,5\";\nQ;;;;;'-P / 1.5\n");
	assert_int_equal(config_load_edited("soed.conf", &removal, &options, &config, &error),
			 -EINVAL);
	assert_contains(error.text, "column formula: there is no point \"P\"");
}

static void a_station_of_contacts_keeps_its_own_columns_and_sections(_unused_ void **state)
{
	_config_ struct config *plain = load(WIRED, "tag,card,line,role\nA,c,0,breaker\nB,c,1\n");
	_config_ struct config *config = load(
		WIRED "[serial]\nspeed = fast\n[serial x]\nwhatever\n[history old]\nkeep = all\n",
		"tag,card,line,role,Unit,unit,Scale,high,Format,Register,signal,formula,Current,Lo\n"
		"A,c,0,breaker,Boiler 2,#REF!,\"1,500\",yes,A3,book 7,24 V,=B2,1200 A,x\n"
		"B,c,1,,,,,,,40001,,,5 A,\n");

	assert_string_equal(sandbox_take_warnings(), "");
	assert_int_equal(config->points.count, 2);
	for (size_t i = 0; i < 2; i++) {
		assert_true(point_same_cells(config->points.points[i], plain->points.points[i]));
		assert_true(point_is_wired(config->points.points[i]));
	}
}

static void an_import_keeps_what_only_looks_like_our_columns(_unused_ void **state)
{
	const struct text_source old = { .path = "old.csv", .max_bytes = 1024 };
	const struct text_source new = { .path = "new.csv", .max_bytes = 1024 };
	_cleanup_(pack_done) struct pack merged = {};

	sandbox_write("old.csv", "tag,card,line,signal,unit,high\nA,c,0,,Boiler 2\nI,r,,Ia,kA,9\n");
	sandbox_write("new.csv", "tag,card,line,signal\nA,c,0\nI,r,,Ia\n");
	assert_int_equal(point_sheet_merge(&new, &old, &merged, &error), 0);
	pack_bytes(&merged, "", 1);
	assert_string_equal((char *)merged.data,
			    "tag,card,line,signal,unit\nA,c,0,,Boiler 2\nI,r,,Ia,\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(devices_have_defaults),
		sandbox_test(every_key_is_read),
		sandbox_test(faults_of_settings_are_named),
		sandbox_test(faults_of_points_are_named),
		sandbox_test(points_of_every_kind_share_a_list),
		sandbox_test(the_abb_profiles_read_the_metering_block),
		sandbox_test(a_station_has_profiles_of_its_own),
		sandbox_test(edits_add_points_without_lines),
		sandbox_test(a_station_of_contacts_keeps_its_own_columns_and_sections),
		sandbox_test(an_import_keeps_what_only_looks_like_our_columns),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
