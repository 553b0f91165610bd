// SPDX-License-Identifier: GPL-2.0
#include "util/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/alloc.h"

#define MAX_WORD 32

/* The length of the character at @text, or 0 if JSON or XML would refuse it. */
static size_t character_length(const unsigned char *text)
{
	static const unsigned int smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
	unsigned int code = text[0] & (0x7f >> length);

	if (text[0] < 0x80)
		return 1;
	if (text[0] < 0xc0 || text[0] > 0xf4)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	if (code < smallest[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ||
	    code == 0xfffe || code == 0xffff)
		return 0;
	return length;
}

char *hs_text_utf8(const char *text)
{
	char *copy = hs_strdup(text);

	for (unsigned char *at = (unsigned char *)copy; *at;) {
		size_t length = character_length(at);

		if (length)
			at += length;
		else
			*at++ = '?';
	}
	return copy;
}

char *hs_text_printable(const char *text, const char *keep)
{
	char *copy = hs_text_utf8(text);

	for (unsigned char *at = (unsigned char *)copy; *at; at++) {
		if (at[0] == 0xc2 && at[1] < 0xa0)
			memset(at, '?', 2);
		else if ((*at < ' ' || *at == 0x7f) && !strchr(keep, *at))
			*at = '?';
	}
	return copy;
}

size_t hs_text_width(const char *text)
{
	size_t width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

void hs_text_put_csv(FILE *out, const char *text)
{
	/* A spreadsheet would run these as a formula. A lone "-" is standard input. */
	const char *guard = text[0] && text[1] && strchr("=+-@\t\r", text[0]) ? "'" : "";

	if (!strpbrk(text, ",;\"\r\n")) {
		fprintf(out, "%s%s", guard, text);
		return;
	}
	fprintf(out, "\"%s", guard);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

void hs_text_put_xml(FILE *out, const char *text)
{
	char *printable = hs_text_printable(text, "");

	for (const char *at = printable; *at; at++) {
		if (strchr("<>&\"'", *at))
			fprintf(out, "&#%d;", *at);
		else
			fputc(*at, out);
	}
	free(printable);
}

/* Edits needed to turn @a into @b, where swapping two neighbours is one edit. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	size_t cost[MAX_WORD + 1][MAX_WORD + 1];

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			size_t best;

			if (!i || !j) {
				cost[i][j] = i + j;
				continue;
			}
			best = cost[i - 1][j - 1] + (tolower(a[i - 1]) != tolower(b[j - 1]));
			best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

void hs_suggestion_offer(struct hs_suggestion *suggestion, const char *candidate)
{
	size_t typed_length = strlen(suggestion->typed), length = strlen(candidate);
	size_t distance;

	if (typed_length > MAX_WORD || length > MAX_WORD)
		return;
	distance = edit_distance(suggestion->typed, typed_length, candidate, length);
	if (typed_length > 1 && !strncmp(suggestion->typed, candidate, typed_length))
		distance = MIN(distance, 1);
	if (distance > 1 + typed_length / 4)
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = candidate;
		suggestion->distance = distance;
	}
}
