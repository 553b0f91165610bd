// SPDX-License-Identifier: GPL-2.0
#include "trace/fields.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SAFE_DIGITS 19 /* always fit in 64 bits */

/* The bytes of the blank at @at: a space, a tab or a no-break space. */
static size_t blank_length(const char *at)
{
	if (*at == ' ' || *at == '\t')
		return 1;
	return at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static struct hs_text_span trimmed(const char *start, const char *end)
{
	while (start < end && blank_length(start))
		start += blank_length(start);
	while (end > start && blank_length(end - 1) == 1)
		end--;
	while (end - start >= 2 && blank_length(end - 2) == 2)
		end -= 2;
	return (struct hs_text_span){ start, end - start };
}

static const char *field_end(const char *at, const char *end, char separator)
{
	if (*at == '"')
		at = memchr(at + 1, '"', end - at - 1) ?: at;
	if (separator == ' ') {
		while (at < end && (*at > ' ' || !blank_length(at)))
			at++;
	} else {
		while (at < end && *at != separator)
			at++;
	}
	return at;
}

/* Nearly every line is bare fields between single separators. False if this one is not. */
static bool split_plain(struct hs_fields *fields, struct hs_text_span line, char separator)
{
	const char *at = line.start, *end = at + line.length;

	for (unsigned int i = 0; i < HS_MAX_FIELDS; i++) {
		const char *start = at;

		/* This also stops at the line's terminator, and at blanks, quotes and UTF-8. */
		while ((signed char)*at > '"' && *at != separator)
			at++;
		if (at == start)
			return false;
		fields->at[i] = (struct hs_text_span){ start, at - start };
		fields->count = i + 1;
		if (at == end)
			return true;
		if (*at++ != separator)
			break;
	}
	return false;
}

void hs_fields_split(struct hs_fields *fields, struct hs_text_span line, char separator)
{
	const char *at = line.start, *end = at + line.length;

	if (split_plain(fields, line, separator))
		return;
	fields->count = 0;
	for (unsigned int i = 0; i < HS_MAX_FIELDS; i++) {
		struct hs_text_span field;
		const char *stop;

		while (at < end && blank_length(at) && (separator == ' ' || *at != separator))
			at += blank_length(at);
		if (at >= end)
			break;
		stop = field_end(at, end, separator);
		field = separator == ' ' ? (struct hs_text_span){ at, stop - at } :
					   trimmed(at, stop);
		if (*at == '"' && field.length >= 2 && at[field.length - 1] == '"')
			field = trimmed(at + 1, at + field.length - 1);
		fields->at[i] = field;
		if (field.length)
			fields->count = i + 1;
		at = stop + (separator != ' ');
	}
}

static bool span_matches(struct hs_text_span span, const char *words, bool whole)
{
	for (;;) {
		size_t same = 0;

		while (same < span.length && words[same] && words[same] != '|' &&
		       hs_lower(span.start[same]) == words[same])
			same++;
		words += same;
		if ((!*words || *words == '|') && (!whole || same == span.length))
			return true;
		while (*words && *words != '|')
			words++;
		if (!*words++)
			return false;
	}
}

bool hs_text_span_is(struct hs_text_span span, const char *words)
{
	return span_matches(span, words, true);
}

bool hs_text_span_starts_with(struct hs_text_span span, const char *words)
{
	return span_matches(span, words, false);
}

static const char *unusual_decimal(struct hs_text_span span, uint64_t *value)
{
	uint64_t sum = 0;

	*value = 0;
	for (size_t i = 0; i < span.length; i++) {
		unsigned int digit = (unsigned char)span.start[i] - '0';

		/* Data-frame libraries write whole numbers as "4096.0". */
		if (digit > 9 && i && i + 2 == span.length && !memcmp(span.start + i, ".0", 2))
			break;
		if (digit > 9)
			return span.start[0] == '-' ? "is negative" : "is not a whole number";
		if (i >= SAFE_DIGITS && sum > (UINT64_MAX - digit) / 10)
			return "is too large";
		sum = sum * 10 + digit;
	}
	*value = sum;
	return span.length ? NULL : "is empty";
}

const char *hs_text_span_decimal(struct hs_text_span span, uint64_t *value)
{
	uint64_t sum = 0;

	if (!span.length || span.length > SAFE_DIGITS)
		return unusual_decimal(span, value);
	for (size_t i = 0; i < span.length; i++) {
		uint64_t digit = (unsigned char)span.start[i] - (uint64_t)'0';

		if (digit > 9)
			return unusual_decimal(span, value);
		sum = sum * 10 + digit;
	}
	*value = sum;
	return NULL;
}

const char *hs_text_span_hex(struct hs_text_span span, uint64_t *value)
{
	bool prefixed = span.length > 2 && span.start[0] == '0' && hs_lower(span.start[1]) == 'x';
	uint64_t sum = 0;

	*value = 0;
	for (size_t i = prefixed ? 2 : 0; i < span.length; i++) {
		unsigned char digit = span.start[i];

		if (!isxdigit(digit))
			return "is not a hexadecimal number";
		if (sum >> 60)
			return "is too large";
		/* Letters have bit 6 set, and their low bits count from 1 for ten. */
		sum = sum << 4 | ((digit & 0xf) + 9 * (digit >> 6));
	}
	*value = sum;
	return span.length ? NULL : "is empty";
}

/* Spreadsheets save long timestamps like "1.28166E+17". */
static const char *scientific_time(struct hs_text_span span, uint64_t unit_ns, uint64_t *time_ns)
{
	char text[40] = "", *end;
	double ns;

	if (span.length >= sizeof(text))
		return "is not a time";
	for (size_t i = 0; i < span.length; i++)
		text[i] = (char)(span.start[i] == ',' ? '.' : span.start[i]);
	ns = strtod(text, &end) * (double)unit_ns;
	if (end != text + span.length || !isfinite(ns))
		return "is not a time";
	*time_ns = (uint64_t)fmod(ns, 0x1p64);
	return NULL;
}

const char *hs_text_span_time(struct hs_text_span span, uint64_t unit_ns, uint64_t *time_ns)
{
	const char *at = span.start, *end = at + span.length;
	uint64_t sum = 0;

	for (; at < end && isdigit((unsigned char)*at); at++)
		sum = sum * 10 + (*at - '0');
	sum *= unit_ns;
	if (at + 1 < end && (*at == '.' || *at == ',')) {
		at++;
		for (uint64_t place = unit_ns / 10; at < end && isdigit((unsigned char)*at);
		     place /= 10)
			sum += place * (*at++ - '0');
	}
	if (at == span.start)
		return span.length ? "is not a time" : "is empty";
	if (at < end)
		return tolower(*at) == 'e' ? scientific_time(span, unit_ns, time_ns) :
					     "is not a time";
	*time_ns = sum;
	return NULL;
}
