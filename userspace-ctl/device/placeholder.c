// SPDX-License-Identifier: GPL-2.0
#include "device/placeholder.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "dm-target/format/format.h"
#include "util/alloc.h"

/* A serial number such as "1" or "123" is one that an administrator has chosen. */
#define MIN_PATTERN_LENGTH 8

static bool skip(const char **text, const char *prefix)
{
	bool found = !strncmp(*text, prefix, strlen(prefix));

	*text += found ? strlen(prefix) : 0;
	return found;
}

/* Takes lower-case letters and digits. */
static bool is_filler(const char *word)
{
	static const char *const phrases[] = {
		"none",
		"null",
		"na",
		"unknown",
		"serialnumber",
		"notspecified",
		"defaultstring",
		"tobefilledbyoem",
	};
	static const char counting[] = "0123456789abcdefghijklmnopqrstuvwxyz";
	const char first[] = { word[0], '\0' };
	size_t length = strlen(word), zeroes = strspn(word, "0");

	for (size_t i = 0; i < ARRAY_SIZE(phrases); i++)
		if (!strcmp(word, phrases[i]))
			return true;
	if (zeroes == length)
		return true;
	return length >= MIN_PATTERN_LENGTH &&
	       (strspn(word, first) == length || zeroes == length - 1 ||
		!strncmp(word, counting, length) || !strncmp(word, counting + 1, length));
}

static bool text_is_filler(const char *text)
{
	char word[HS_ORIGIN_ID_BYTES] = "";

	for (size_t length = 0; *text && length < sizeof(word) - 1; text++)
		if (isalnum((unsigned char)*text))
			word[length++] = (char)tolower((unsigned char)*text);
	return is_filler(word);
}

/* The kernel makes "nvme.VENDOR-SERIAL-MODEL-NAMESPACE", with the two texts in hexadecimal. */
static bool nvme_serial_is_filler(const char *text)
{
	const char *digits = strchrnul(text, '-');
	char serial[HS_ORIGIN_ID_BYTES] = "";
	size_t length = 0;

	for (digits += !!*digits; length < sizeof(serial) - 1; digits += 2) {
		if (!isxdigit((unsigned char)digits[0]) || !isxdigit((unsigned char)digits[1]))
			break;
		serial[length++] = (char)strtoul((char[]){ digits[0], digits[1], '\0' }, NULL, 16);
	}
	return text_is_filler(serial);
}

/* Vendor, model and serial number. A padding blank is stored as "_", and a zero byte as "_0". */
static bool t10_serial_is_filler(const char *text)
{
	char *words = hs_strdup(text), *last;
	bool filler;

	while ((last = strrchr(words, '_')) && (!last[1] || !strcmp(last, "_0")))
		*last = '\0';
	filler = text_is_filler(last ?: words);
	free(words);
	return filler;
}

static bool wwid_is_filler(const char *text)
{
	/* The first digit gives the format. */
	if (skip(&text, "naa."))
		return text_is_filler(text) || text_is_filler(text + 1);
	if (skip(&text, "t10."))
		return t10_serial_is_filler(text);
	if (skip(&text, "nvme."))
		return nvme_serial_is_filler(text);
	if (!skip(&text, "eui."))
		skip(&text, "uuid.");
	return text_is_filler(text);
}

bool hs_id_is_placeholder(const char *id)
{
	while (skip(&id, "at:")) {
		id += strspn(id, "0123456789");
		skip(&id, ":");
	}
	if (skip(&id, "wwid:"))
		return wwid_is_filler(id);
	return (skip(&id, "md:") || skip(&id, "serial:") || skip(&id, "cid:") ||
		skip(&id, "partuuid:") || skip(&id, "dm:")) &&
	       text_is_filler(id);
}
