// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "make-point.h"
#include "sandbox.h"

static struct register_spec spec_of(const char *cells)
{
	_cleanup_(point_freep) struct point *point = NULL;
	char text[256];

	snprintf(text, sizeof(text), "tag=A,type=analog,register=40001,%s", cells);
	point = make_point(text);
	return point->reg;
}

static void addresses_are_read_in_every_form(_unused_ void **state)
{
	static const struct {
		const char *text;
		enum register_table table;
		unsigned int address;
	} good[] = {
		{ "40257", REGISTER_HOLDING, 256 },	   { "400257", REGISTER_HOLDING, 256 },
		{ "465536", REGISTER_HOLDING, 65535 },	   { "30001.0", REGISTER_INPUT, 0 },
		{ "10513", REGISTER_DISCRETE, 512 },	   { "00017", REGISTER_COIL, 16 },
		{ "Holding: 256", REGISTER_HOLDING, 256 }, { "coil:0", REGISTER_COIL, 0 },
	};
	static const char *const bad[] = { "",	     "17",	    "4025",	"40000",
					   "465537", "20001",	    "4000001",	"40001x",
					   "input:", "input:65536", "input:-1", "table:1" };
	struct register_spec spec = {};

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_int_equal(register_parse(good[i].text, &spec, NULL), 0);
		assert_int_equal(spec.table, good[i].table);
		assert_int_equal(spec.address, good[i].address);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(register_parse(bad[i], &spec, NULL), -EINVAL);
}

static void words_give_their_values(_unused_ void **state)
{
	static const struct {
		const char *cells;
		uint16_t words[2];
		double value;
	} cases[] = {
		{ "format=u16", { 0xffff }, 65535 },
		{ "format=s16", { 0x8000 }, -32768 },
		{ "format=u32", { 0xffff, 0xfffe }, 4294967294 },
		{ "format=s32", { 0xffff, 0xfffe }, -2 },
		{ "format=u32,word_order=low-first", { 2, 1 }, 65538 },
		{ "format=float", { 0xc2f6, 0xe000 }, -123.4375 },
		{ "format=float,word_order=low-first", { 0, 0x3fc0 }, 1.5 },
		{ "scale=0.01", { 5998 }, 59.98 },
		{ "scale=-2.5,offset=-40", { 4 }, -50 },
		{ "bits=0-6,sign_bit=7,scale=0.01", { 0x180 | 95 }, -0.95 },
		{ "bits=4..7,format=s16", { 0x0fe0 }, -2 },
		{ "bits=31,format=u32", { 0x8000, 0 }, 1 },
		{ "sign_bit=15", { 0x8005 }, -5 },
	};
	struct register_spec spec;
	double value = 0;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		spec = spec_of(cases[i].cells);
		assert_int_equal(register_decode(&spec, cases[i].words, &value), 0);
		if (value != cases[i].value)
			fail_msg("%s gives %.17g", cases[i].cells, value);
	}
	spec = spec_of("format=float");
	assert_int_equal(register_decode(&spec, (uint16_t[]){ 0x7fc0, 0 }, &value), -EDOM);
	assert_int_equal(register_decode(&spec, (uint16_t[]){ 0xff80, 0 }, &value), -EDOM);
}

static void what_does_not_fit_is_not_written(_unused_ void **state)
{
	static const struct {
		const char *cells;
		double value;
	} cases[] = {
		{ "format=u16", -0.6 },	      { "format=u16", 65535.5 },
		{ "format=s16", 32768 },      { "format=s32", -2147483649 },
		{ "format=u32", 4294967296 }, { "scale=0.1", 6553.6 },
		{ "format=float", 1e39 },     { "format=float", NAN },
		{ "format=u16", NAN },
	};
	struct register_spec spec;
	uint16_t words[REGISTER_WORDS_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		spec = spec_of(cases[i].cells);
		assert_int_equal(register_encode(&spec, cases[i].value, words), -ERANGE);
	}
	spec = spec_of("bits=0-3");
	assert_int_equal(register_encode(&spec, 1, words), -EINVAL);
}

static void a_value_that_was_read_is_written_as_the_same_words(_unused_ void **state)
{
	static const double scales[] = { 1, 0.1, 0.001, -0.25, 3.7, 1000 };
	unsigned int seed = 1;

	for (int trial = 0; trial < 50000; trial++) {
		uint16_t words[] = { rand_r(&seed), rand_r(&seed) }, again[REGISTER_WORDS_MAX];
		struct register_spec spec = { .table = REGISTER_HOLDING };
		double value = 0;

		spec.format = rand_r(&seed) % register_format_names.count;
		spec.word_order = rand_r(&seed) % 2;
		spec.scale = scales[rand_r(&seed) % ARRAY_SIZE(scales)];
		spec.offset = spec.format == REGISTER_FLOAT ? 0 : rand_r(&seed) % 200 - 100;
		if (register_decode(&spec, words, &value) < 0) {
			assert_int_equal(words[spec.word_order] & 0x7f80, 0x7f80);
			continue;
		}
		assert_int_equal(register_encode(&spec, value, again), 0);
		assert_memory_equal(words, again, register_words(&spec) * sizeof(*words));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(addresses_are_read_in_every_form),
		cmocka_unit_test(words_give_their_values),
		cmocka_unit_test(what_does_not_fit_is_not_written),
		cmocka_unit_test(a_value_that_was_read_is_written_as_the_same_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
