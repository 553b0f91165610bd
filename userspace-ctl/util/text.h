/* SPDX-License-Identifier: GPL-2.0 */
/* Users' text, made safe for the places we write it to. */
#ifndef HS_UTIL_TEXT_H
#define HS_UTIL_TEXT_H

#include <stddef.h>
#include <stdio.h>

/* A copy in which '?' stands for each byte that is not valid UTF-8. */
char *hs_text_utf8(const char *text);

/* The same, and for each control character that is not in @keep. */
char *hs_text_printable(const char *text, const char *keep);

/* The number of characters in valid UTF-8. */
size_t hs_text_width(const char *text);

void hs_text_put_csv(FILE *out, const char *text);
void hs_text_put_xml(FILE *out, const char *text);

/* Finds the candidate that a mistyped word most likely stands for. */
struct hs_suggestion {
	const char *typed;
	const char *best; /* NULL while nothing is close */
	size_t distance;
};

void hs_suggestion_offer(struct hs_suggestion *suggestion, const char *candidate);

#endif
