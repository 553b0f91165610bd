// SPDX-License-Identifier: GPL-2.0
#include "cli/option.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/error.h"
#include "util/text.h"
#include "util/units.h"

#define HELP_COLUMN 28
#define HELP_WIDTH 80

static bool want_csv, want_json;

const struct hs_option hs_json_options[] = {
	{ "json", NULL, "print JSON", .flag = &want_json },
	{},
};

const struct hs_option hs_output_options[] = {
	{ "csv", NULL, "print CSV with a header line", .flag = &want_csv },
	{ .include = hs_json_options },
	{},
};

enum hs_output hs_output_chosen(void)
{
	if (want_json)
		return HS_OUTPUT_JSON;
	return want_csv ? HS_OUTPUT_CSV : HS_OUTPUT_TEXT;
}

void hs_words_append(struct hs_words *words, const char *text)
{
	do {
		size_t length;

		text += strspn(text, " ");
		length = strcspn(text, ",");
		words->items = hs_realloc(words->items, words->count + 1, sizeof(char *));
		words->items[words->count++] = hs_must(strndup(text, length));
		text += length;
	} while (*text++);
}

int hs_choice_find(const char *flag, const char *value, const char *const *choices)
{
	struct hs_suggestion suggestion = { .typed = value };
	char all[512] = "";

	for (int i = 0; choices[i]; i++) {
		size_t used = strlen(all);

		if (!strcasecmp(value, choices[i]))
			return i;
		hs_suggestion_offer(&suggestion, choices[i]);
		snprintf(all + used, sizeof(all) - used, "%s%s", i ? ", " : "", choices[i]);
	}
	if (suggestion.best)
		return hs_usage_error("--%s: '%s' is not one of %s; did you mean '%s'?", flag,
				      value, all, suggestion.best);
	return hs_usage_error("--%s: '%s' is not one of %s", flag, value, all);
}

void hs_option_set_add(struct hs_option_set *set, const struct hs_option *table)
{
	for (; table && (table->name || table->include); table++) {
		if (table->include) {
			hs_option_set_add(set, table->include);
			continue;
		}
		set->options = hs_realloc(set->options, set->count + 1, sizeof(void *));
		set->options[set->count++] = table;
	}
}

static void print_wrapped(const char *text, int column, FILE *out)
{
	while (*text) {
		int length = (int)strcspn(text, "\n ");
		int gap = column < HELP_COLUMN ? HELP_COLUMN - column : 1;

		if (column + gap + length > HELP_WIDTH) {
			fputc('\n', out);
			column = 0;
			gap = HELP_COLUMN;
		}
		column += fprintf(out, "%*s%.*s", gap, "", length, text);
		text += length + strspn(text + length, "\n ");
	}
	fputc('\n', out);
}

void hs_option_set_print(const struct hs_option_set *set, FILE *out)
{
	for (size_t i = 0; i < set->count; i++) {
		const struct hs_option *option = set->options[i];
		int column = option->letter ? fprintf(out, "  -%c, ", option->letter) :
					      fprintf(out, "      ");

		column += fprintf(out, "--%s", option->name);
		if (option->argument)
			column += fprintf(out, " %s", option->argument);
		print_wrapped(option->help, column < HELP_COLUMN - 1 ? column : HELP_WIDTH, out);
	}
}

/* @word is "--name" or "-n". */
static const struct hs_option *option_find(const struct hs_option_set *set, const char *word)
{
	struct hs_suggestion suggestion = { .typed = word + strspn(word, "-") };

	for (size_t i = 0; i < set->count; i++) {
		const struct hs_option *option = set->options[i];

		if (word[1] == '-' && !strcmp(word + 2, option->name))
			return option;
		if (option->letter && word[1] == option->letter && !word[2])
			return option;
		hs_suggestion_offer(&suggestion, option->name);
	}
	if (suggestion.best)
		hs_warn("unknown flag %s; did you mean --%s?", word, suggestion.best);
	else
		hs_warn("unknown flag %s", word);
	return NULL;
}

static int option_store(const struct hs_option *option, const char *value)
{
	const char *name = option->name;

	if (option->count && !hs_count_parse(value, option->count))
		return hs_usage_error("--%s: '%s' is not a whole number", name, value);
	if (option->size && !hs_size_parse(value, option->size))
		return hs_usage_error("--%s: '%s' is not a size such as 64K or 1.5T", name, value);
	if (option->real && !hs_real_parse(value, option->real))
		return hs_usage_error("--%s: '%s' is not a number such as 0.5", name, value);
	if (option->text)
		*option->text = value;
	if (option->words)
		hs_words_append(option->words, value);
	if (option->choice) {
		int index = hs_choice_find(name, value, option->choices);

		if (index < 0)
			return index;
		*option->choice = index;
	}
	return 0;
}

/*
 * Takes the flag at @argv[0] and returns how many words it used. This is not
 * getopt_long(), whose abbreviations would break whenever a flag is added.
 */
static int option_take(const struct hs_option_set *set, int argc, char **argv)
{
	const char *equals = strchr(argv[0], '=');
	char *word = hs_must(strndup(argv[0], strcspn(argv[0], "=")));
	const struct hs_option *option = option_find(set, word);

	free(word);
	if (!option)
		return HS_MISUSED;
	if (option->flag) {
		*option->flag = true;
		return equals ? hs_usage_error("--%s takes no value", option->name) : 1;
	}
	if (equals)
		return option_store(option, equals + 1) ?: 1;
	if (argc < 2 || !strncmp(argv[1], "--", 2))
		return hs_usage_error("--%s needs a value: %s", option->name, option->argument);
	return option_store(option, argv[1]) ?: 2;
}

int hs_option_set_parse(const struct hs_option_set *set, int argc, char **argv)
{
	bool flags_ended = false;
	int operands = 0;

	for (int i = 0, used; i < argc; i += used) {
		used = 1;
		if (flags_ended || argv[i][0] != '-' || !argv[i][1])
			argv[operands++] = argv[i];
		else if (!strcmp(argv[i], "--"))
			flags_ended = true;
		else
			used = option_take(set, argc - i, argv + i);
		if (used < 0)
			return used;
	}
	argv[operands] = NULL;
	if (want_csv && want_json)
		return hs_usage_error("give --csv or --json, not both");
	return operands;
}
