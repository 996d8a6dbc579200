// SPDX-License-Identifier: GPL-2.0-or-later
#include "viewer.h"

#include "point-fields.h"

#define TRAITS_NUMBER (TRAIT_ANALOG | TRAIT_COUNTER)

static const struct field_choice yes_no[] = {
	{ "no", N_("No") },
	{ "yes", N_("Yes") },
	{},
};

static const struct field_choice types[] = {
	{ "", N_("Automatic") },
	{ "digital", N_("Digital") },
	{ "analog", N_("Analog") },
	{ "counter", N_("Counter") },
	{},
};

static const struct field_choice roles[] = {
	{ "", N_("No role") },
	{ "breaker", N_("Breaker") },
	{ "voltage", N_("Voltage") },
	{ "current", N_("Electric current") },
	{ "energy", N_("Energy") },
	{ "power", N_("Power") },
	{ "temperature", N_("Temperature") },
	{ "tap", N_("Tap position") },
	{ "frequency", N_("Frequency") },
	{ "power-factor", N_("Power factor") },
	{},
};

static const struct field_choice modes[] = {
	{ "enabled", N_("In use") },
	{ "disabled", N_("Not in use") },
	{ "test", N_("Under test") },
	{},
};

static const struct field_choice contacts[] = {
	{ "NO", N_("Normally open") },
	{ "NC", N_("Normally closed") },
	{},
};

static const struct field_choice formats[] = {
	{ "u16", N_("16 bits, unsigned") }, { "s16", N_("16 bits, signed") },
	{ "u32", N_("32 bits, unsigned") }, { "s32", N_("32 bits, signed") },
	{ "float", N_("Floating point") },  {},
};

static const struct field_choice word_orders[] = {
	{ "high-first", N_("High word first") },
	{ "low-first", N_("Low word first") },
	{},
};

static const struct field_choice countings[] = {
	{ "running", N_("Running total") },
	{ "interval", N_("Amount of an interval") },
	{},
};

static const struct field_choice priorities[] = {
	{ "normal", N_("Normal") },
	{ "urgent", N_("Urgent") },
	{ "info", N_("Info") },
	{},
};

static const struct field_choice return_priorities[] = {
	{ "info", N_("Info") },
	{ "normal", N_("Normal") },
	{ "urgent", N_("Urgent") },
	{},
};

static const struct field_choice alarm_edges[] = {
	{ "abnormal", N_("Going off-normal") },
	{ "normal", N_("Returning to normal") },
	{ "both", N_("Any change") },
	{ "none", N_("Never") },
	{},
};

static const struct field_choice record_edges[] = {
	{ "none", N_("Never") },
	{ "abnormal", N_("Going off-normal") },
	{ "normal", N_("Returning to normal") },
	{ "both", N_("Any change") },
	{},
};

static const struct field_choice outputs[] = {
	{ "no", N_("Not an output") },
	{ "latched", N_("Latched") },
	{ "pulsed", N_("Pulsed") },
	{ "setpoint", N_("Set-point") },
	{},
};

const struct point_field point_fields[COLUMN_COUNT] = {
	{ N_("General"), COLUMN_TAG, 0, N_("Tag"), N_("A unique name") },
	{ NULL, COLUMN_DESCRIPTION, 0, N_("Description") },
	{ NULL, COLUMN_TYPE, TRAIT_POLLED | TRAIT_CALCULATED, N_("Type"), .choices = types },
	{ NULL, COLUMN_ROLE, 0, N_("Role"), N_("What reports and the diagram take it for"),
	  .choices = roles },
	{ NULL, COLUMN_MODE, 0, N_("Mode"), .choices = modes },
	{ NULL, COLUMN_COLOUR, 0, N_("Colour"), N_("In the list of events") },
	{ NULL, COLUMN_MODBUS_SLOT, 0, N_("Modbus Slot"), N_("Where a SCADA reads it") },

	{ N_("Connection"), COLUMN_CARD, TRAIT_WIRED | TRAIT_POLLED, N_("Card") },
	{ NULL, COLUMN_LINE, TRAIT_WIRED, N_("Line"), N_("From 0; 3+4 for two contacts") },
	{ NULL, COLUMN_SIGNAL, TRAIT_POLLED, N_("Signal"), N_("A name in the device’s profile") },
	{ NULL, COLUMN_REGISTER, TRAIT_POLLED, N_("Register"), N_("Such as 40257 or coil:7") },
	{ NULL, COLUMN_FORMAT, TRAIT_POLLED, N_("Register Format"), .choices = formats },
	{ NULL, COLUMN_WORD_ORDER, TRAIT_POLLED, N_("Word Order"), .choices = word_orders },
	{ NULL, COLUMN_BITS, TRAIT_POLLED, N_("Bits"), N_("Such as 7 or 0-6") },
	{ NULL, COLUMN_SIGN_BIT, TRAIT_POLLED | TRAITS_NUMBER, N_("Sign Bit") },
	{ NULL, COLUMN_SCALE, TRAIT_POLLED | TRAITS_NUMBER, N_("Scale Factor"), .fallback = "1" },
	{ NULL, COLUMN_OFFSET, TRAIT_POLLED | TRAITS_NUMBER, N_("Offset"), .fallback = "0" },
	{ NULL, COLUMN_FORMULA, TRAIT_CALCULATED, N_("Formula"), N_("Such as sqrt(P^2 + Q^2)") },
	{ NULL, COLUMN_CONTACT, TRAIT_DIGITAL, N_("Contact"), .choices = contacts },

	{ N_("States"), COLUMN_NORMAL_TEXT, TRAIT_DIGITAL, N_("Normal Text"),
	  .fallback = "NORMAL" },
	{ NULL, COLUMN_ALARM_TEXT, TRAIT_DIGITAL, N_("Off-Normal Text"), .fallback = "ALARM" },
	{ NULL, COLUMN_STATES, TRAIT_DIGITAL, N_("State Names"),
	  N_("One for each value, with | between") },
	{ NULL, COLUMN_ALARM_STATES, TRAIT_DIGITAL, N_("Off-Normal States"), N_("With | between") },
	{ NULL, COLUMN_TRAVEL_MS, TRAIT_DIGITAL, N_("Travel Time (ms)"), .fallback = "0" },
	{ NULL, COLUMN_CURRENT, TRAIT_DIGITAL, N_("Breaker Currents"),
	  N_("Their tags, with | between") },

	{ N_("Filter"), COLUMN_DEBOUNCE_MS, TRAIT_WIRED, N_("Debounce (ms)"), .fallback = "8" },
	{ NULL, COLUMN_UNSTABLE_MS, TRAIT_WIRED, N_("Unstable After (ms)") },
	{ NULL, COLUMN_CHATTER_LIMIT, TRAIT_DIGITAL, N_("Chatter Limit"), N_("Changes a minute") },
	{ NULL, COLUMN_LOG_GLITCHES, TRAIT_WIRED, N_("Record Glitches"), .choices = yes_no },

	{ N_("Measurement"), COLUMN_UNIT, TRAITS_NUMBER, N_("Unit") },
	{ NULL, COLUMN_DECIMALS, TRAITS_NUMBER, N_("Decimals") },
	{ NULL, COLUMN_NOMINAL, TRAITS_NUMBER, N_("Rated Value") },
	{ NULL, COLUMN_RANGE_MIN, TRAITS_NUMBER, N_("Bottom of Range") },
	{ NULL, COLUMN_RANGE_MAX, TRAITS_NUMBER, N_("Top of Range") },
	{ NULL, COLUMN_COUNTING, TRAIT_COUNTER, N_("Counting"), .choices = countings },
	{ NULL, COLUMN_ROLLOVER, TRAIT_COUNTER, N_("Rollover"),
	  N_("1000 if 999 is followed by 0") },

	{ N_("Alarms"), COLUMN_PRIORITY, 0, N_("Priority"), .choices = priorities },
	{ NULL, COLUMN_NORMAL_PRIORITY, 0, N_("Priority of the Return"),
	  .choices = return_priorities },
	{ NULL, COLUMN_ALARM_ON, 0, N_("Alarm On"), .choices = alarm_edges },
	{ NULL, COLUMN_LOW_LOW, TRAITS_NUMBER, N_("Low-Low Limit") },
	{ NULL, COLUMN_LOW, TRAITS_NUMBER, N_("Low Limit") },
	{ NULL, COLUMN_HIGH, TRAITS_NUMBER, N_("High Limit") },
	{ NULL, COLUMN_HIGH_HIGH, TRAITS_NUMBER, N_("High-High Limit") },
	{ NULL, COLUMN_DEADBAND, TRAITS_NUMBER, N_("Deadband"), .fallback = "0" },
	{ NULL, COLUMN_RATE_LIMIT, TRAITS_NUMBER, N_("Rate Limit"), N_("Change in a second") },
	{ NULL, COLUMN_FROZEN_MS, TRAITS_NUMBER, N_("Frozen After (ms)") },
	{ NULL, COLUMN_ON_DELAY_MS, 0, N_("Alarm Delay (ms)"), .fallback = "0" },
	{ NULL, COLUMN_GROUP, 0, N_("First-Out Group") },
	{ NULL, COLUMN_SUPPRESS_WHEN, 0, N_("Suppress When"), N_("A tag, or tag=state") },
	{ NULL, COLUMN_UNCOMMANDED_ALARM, TRAIT_DIGITAL | TRAIT_INPUT, N_("Alarm If Not Commanded"),
	  .choices = yes_no },

	{ N_("Commands"), COLUMN_OUTPUT, TRAIT_WIRED | TRAIT_POLLED, N_("Output"),
	  .choices = outputs },
	{ NULL, COLUMN_PULSE_MS, TRAIT_WIRED | TRAIT_OUTPUT, N_("Pulse Length (ms)"),
	  .fallback = "500" },
	{ NULL, COLUMN_FEEDBACK, TRAIT_DIGITAL | TRAIT_OUTPUT, N_("Feedback"),
	  N_("A tag, or tag=state") },
	{ NULL, COLUMN_FEEDBACK_MS, TRAIT_OUTPUT, N_("Wait for Feedback (ms)"),
	  .fallback = "5000" },

	{ N_("Disturbance Records"), COLUMN_RECORD_ON, TRAIT_DIGITAL, N_("Record On"),
	  .choices = record_edges },
	{ NULL, COLUMN_RECORD_BEFORE_MS, TRAIT_DIGITAL, N_("Time Before (ms)"),
	  .fallback = "2000" },
	{ NULL, COLUMN_RECORD_AFTER_MS, TRAIT_DIGITAL, N_("Time After (ms)"), .fallback = "5000" },
};

bool point_field_applies(const struct point_field *field, unsigned int traits)
{
	static const unsigned int groups[] = { TRAITS_SOURCE, TRAITS_TYPE, TRAITS_DIRECTION };

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		if (field->traits & groups[i] && !(field->traits & groups[i] & traits))
			return false;
	return true;
}

unsigned int point_field_find_choice(const struct point_field *field, const char *cell)
{
	if (text_is_empty(cell))
		return 0;
	if (field->choices == yes_no)
		return text_parse_bool(cell, NULL) > 0;
	/* A priority may be written as its first letter. */
	for (unsigned int i = 0; field->choices[i].cell; i++)
		if (g_ascii_strncasecmp(cell, field->choices[i].cell, cell[1] ? G_MAXSIZE : 1) == 0)
			return i;
	return 0;
}
