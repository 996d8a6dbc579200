// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/spelling.h"

#define SHORT_NAME_MAX 7 /* letters; two slips make another word of such a name */
#define STEM_MIN 4

/* Returns 0 for what does not count. */
static char fold_character(uint32_t c)
{
	/* U+00C0 to U+00DF; the small letters follow in the same order. */
	static const char unaccented[] = "aaaaaaaceeeeiiiidnoooooxouuuuyty";

	if (c >= 'A' && c <= 'Z')
		return (char)(c - 'A' + 'a');
	if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))
		return (char)c;
	if (c == 0xb5 || c == 0x3bc) /* micro, mu */
		return 'u';
	if (c >= 0xc0 && c <= 0xff)
		return unaccented[c % 32];
	if (c < 0xc0 || (c >= 0x300 && c < 0x370) || (c >= 0x2000 && c < 0x2070) || c == 0xfeff)
		return 0;
	return '?';
}

char *spelling_fold(const char *text, char folded[static SPELLING_MAX])
{
	size_t used = 0;

	while (*text && used < SPELLING_MAX) {
		uint32_t character = '?';

		text += text_decode(text, &character) ?: 1;
		folded[used] = fold_character(character);
		used += folded[used] != 0;
	}
	folded[used < SPELLING_MAX ? used : 0] = '\0';
	return folded;
}

bool spelling_same(const char *a, const char *b)
{
	char folded_a[SPELLING_MAX], folded_b[SPELLING_MAX];

	return *spelling_fold(a, folded_a) && streq(folded_a, spelling_fold(b, folded_b));
}

bool spelling_in_list(const char *word, const char *list)
{
	char folded[SPELLING_MAX];
	size_t length = strlen(spelling_fold(word, folded));

	while (length && *list) {
		size_t entry = strcspn(list, " ");

		if (entry == length && memcmp(list, folded, length) == 0)
			return true;
		list += entry + (list[entry] == ' ');
	}
	return false;
}

/* A slip adds, drops or changes a letter, or swaps two neighbours. */
static unsigned int count_slips(const char *a, const char *b)
{
	unsigned int slips[SPELLING_MAX][SPELLING_MAX] = {};
	unsigned int rows = strlen(a), columns = strlen(b);

	for (unsigned int i = 0; i <= rows; i++) {
		for (unsigned int j = 0; j <= columns; j++) {
			unsigned int best = i + j;

			if (i && j) {
				best = MIN(slips[i - 1][j], slips[i][j - 1]) + 1;
				best = MIN(best, slips[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
			}
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, slips[i - 2][j - 2] + 1);
			slips[i][j] = best;
		}
	}
	return slips[rows][columns];
}

void spelling_offer(struct suggestion *suggestion, const char *name)
{
	char word[SPELLING_MAX], folded[SPELLING_MAX];
	size_t length = strlen(spelling_fold(suggestion->word, word));
	size_t name_length = strlen(spelling_fold(name, folded));
	unsigned int slips = count_slips(word, folded);
	/* People leave off a unit: "order_window" for "order_window_ms". */
	bool is_stem = length >= STEM_MIN && strncmp(word, folded, length) == 0;

	if (!length || (slips > (name_length > SHORT_NAME_MAX ? 2U : 1U) && !is_stem))
		return;
	if (!suggestion->name || slips < suggestion->slips) {
		suggestion->name = name;
		suggestion->slips = slips;
	}
}

const char *spelling_suggest(const char *word, const struct names *set)
{
	struct suggestion suggestion = { word };

	for (size_t i = 0; i < set->count; i++)
		spelling_offer(&suggestion, text_or_empty(set->names[i]));
	return suggestion.name;
}
