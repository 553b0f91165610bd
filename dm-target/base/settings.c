// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>

#include "base/refusal.h"
#include "base/settings.h"
#include "format/layout.h"

static void setting_reset(struct hs_settings *settings, enum hs_setting key)
{
	settings->given &= ~BIT(key);
	settings->value[key] = hs_setting_table[key].preset;
	if (key == HS_SET_POLICY)
		strscpy(settings->policy, HS_DEFAULT_POLICY, sizeof(settings->policy));
}

void hs_settings_init(struct hs_settings *settings)
{
	memset(settings, 0, sizeof(*settings));
	for (int key = 0; key < HS_NR_SETTINGS; key++)
		setting_reset(settings, key);
}

int hs_setting_find(const char *name)
{
	for (int key = 0; key < HS_NR_SETTINGS; key++)
		if (!strcasecmp(name, hs_setting_table[key].name))
			return key;
	return -ENOENT;
}

static int parse_choice(const struct hs_setting_row *key, const char *word, u32 *value)
{
	char expected[64];
	int length = 0;

	for (int i = 0; key->choices[i]; i++) {
		if (!strcasecmp(word, key->choices[i])) {
			*value = i;
			return 0;
		}
		length += scnprintf(expected + length, sizeof(expected) - length, " %s",
				    key->choices[i]);
	}
	return hs_refuse(-EINVAL, "%s '%s' is not one of:%s", key->name, word, expected);
}

static int parse_number(const struct hs_setting_row *key, const char *word, u32 *value)
{
	u32 number;

	if (kstrtou32(word, 10, &number) || number < key->min || number > key->max)
		return hs_refuse(-EINVAL, "%s '%s' is not a number from %u to %u", key->name, word,
				 key->min, key->max);
	if (key == &hs_setting_table[HS_SET_BLOCK_SIZE] && !hs_block_sectors_valid(number))
		return hs_refuse(-EINVAL, "%s '%s' is not a power of two", key->name, word);
	*value = number;
	return 0;
}

/* Text must come back from a printed table as the same single word. */
static int parse_text(const struct hs_setting_row *key, const char *word, char *text, size_t size)
{
	if (strlen(word) >= size)
		return hs_refuse(-EINVAL, "%s '%.40s...' is longer than %zu bytes", key->name, word,
				 size - 1);
	for (const char *c = word; *c; c++)
		if (!isascii(*c) || !isgraph(*c) || *c == '\\')
			return hs_refuse(-EINVAL,
					 "%s '%s' must be ASCII with no space or backslash",
					 key->name, word);
	strscpy_pad(text, word, size);
	return 0;
}

static int parse_policy(struct hs_settings *settings, const char *word)
{
	char error[HS_POLICY_ERROR_MAX];

	if (hs_policy_check(word, error))
		return hs_refuse(-EINVAL, "policy '%s': %s", word, error);
	return parse_text(&hs_setting_table[HS_SET_POLICY], word, settings->policy,
			  sizeof(settings->policy));
}

int hs_settings_set(struct hs_settings *settings, enum hs_setting key, const char *word)
{
	int error = 0;

	if (BIT(key) & HS_LIVE_SETTINGS && !strcasecmp(word, "default")) {
		setting_reset(settings, key);
		return 0;
	}

	if (key == HS_SET_POLICY)
		error = parse_policy(settings, word);
	else if (key == HS_SET_ORIGIN_ID)
		error = parse_text(&hs_setting_table[key], word, settings->origin_id,
				   HS_ORIGIN_ID_BYTES);
	else if (key == HS_SET_VOLUME && !strcasecmp(word, "new"))
		settings->value[key] = HS_NEW_VOLUME;
	else if (hs_setting_table[key].choices[0])
		error = parse_choice(&hs_setting_table[key], word, &settings->value[key]);
	else
		error = parse_number(&hs_setting_table[key], word, &settings->value[key]);

	if (!error)
		settings->given |= BIT(key);
	return error;
}

static int check_order(const struct hs_settings *settings, enum hs_setting low,
		       enum hs_setting high)
{
	if (settings->value[low] <= settings->value[high] || !hs_settings_given(settings, low))
		return 0;
	return hs_refuse(-EINVAL, "%s '%u' is above %s '%u'", hs_setting_table[low].name,
			 settings->value[low], hs_setting_table[high].name, settings->value[high]);
}

int hs_settings_check(const struct hs_settings *settings)
{
	return check_order(settings, HS_SET_DIRTY_LOW, HS_SET_DIRTY_HIGH) ?:
		       check_order(settings, HS_SET_MIN_SHARE, HS_SET_MAX_SHARE);
}

static int parse_pair(struct hs_settings *settings, struct dm_arg_set *words, unsigned long *seen,
		      const char **reason)
{
	const char *name = dm_shift_arg(words), *value = dm_shift_arg(words);
	int key = hs_setting_find(name);

	if (key < 0) {
		*reason = "Unknown key";
		return hs_refuse(-EINVAL, "unknown key '%s'", name);
	}
	if (!value) {
		*reason = "Key has no value";
		return hs_refuse(-EINVAL, "key '%s' has no value", name);
	}
	if (__test_and_set_bit(key, seen)) {
		*reason = "Key is given twice";
		return hs_refuse(-EINVAL, "key '%s' is given twice", name);
	}
	if (hs_settings_set(settings, key, value)) {
		*reason = hs_setting_table[key].invalid;
		return -EINVAL;
	}
	return 0;
}

int hs_settings_parse(struct hs_settings *settings, struct dm_arg_set *words, const char **reason)
{
	static const struct dm_arg counted = { 0, UINT_MAX, "Invalid count of words" };
	unsigned long seen = 0;
	unsigned int count;
	const char *given;
	char *unused;

	hs_settings_init(settings);
	if (!words->argc)
		return 0;
	given = words->argv[0];
	if (dm_read_arg_group(&counted, words, &count, &unused) || count != words->argc) {
		*reason = counted.error;
		return hs_refuse(-EINVAL, "word count '%s' should be the %u words that follow it",
				 given, words->argc);
	}
	while (words->argc)
		if (parse_pair(settings, words, &seen, reason))
			return -EINVAL;
	if (hs_settings_check(settings)) {
		*reason = "Lower bound is above the upper one";
		return -EINVAL;
	}
	return 0;
}

void hs_settings_copy(struct hs_settings *to, const struct hs_settings *from, unsigned long mask)
{
	unsigned int key;

	for_each_set_bit(key, &mask, HS_NR_SETTINGS)
		WRITE_ONCE(to->value[key], from->value[key]);
	if (mask & BIT(HS_SET_POLICY))
		memcpy(to->policy, from->policy, sizeof(to->policy));
	to->given = (to->given & ~mask) | (from->given & mask);
}

const char *hs_settings_choice(const struct hs_settings *settings, enum hs_setting key)
{
	return hs_setting_table[key].choices[settings->value[key]];
}

static const char *setting_word(const struct hs_settings *settings, enum hs_setting key)
{
	if (key == HS_SET_POLICY)
		return settings->policy;
	if (key == HS_SET_ORIGIN_ID)
		return settings->origin_id;
	if (key == HS_SET_VOLUME && settings->value[key] == HS_NEW_VOLUME)
		return "new";
	return hs_setting_table[key].choices[0] ? hs_settings_choice(settings, key) : NULL;
}

int hs_settings_print(const struct hs_settings *settings, unsigned long mask, char *text,
		      size_t size)
{
	unsigned int key;
	int length = 0;

	mask &= settings->given;
	for_each_set_bit(key, &mask, HS_NR_SETTINGS) {
		const char *word = setting_word(settings, key);

		if (word)
			length += scnprintf(text + length, size - length, " %s %s",
					    hs_setting_table[key].name, word);
		else
			length += scnprintf(text + length, size - length, " %s %u",
					    hs_setting_table[key].name, settings->value[key]);
	}
	return length;
}
