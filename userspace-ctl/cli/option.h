/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A command's flags, as a table that ends with {}. Each entry points at the
 * variable that takes its value; the variable's first value is the default.
 */
#ifndef HS_CLI_OPTION_H
#define HS_CLI_OPTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/table.h"

/* The items of "--flag a,b --flag c". */
struct hs_words {
	char **items;
	size_t count;
};

struct hs_option {
	const char *name; /* without the dashes */
	const char *argument; /* what --help calls the value */
	const char *help;
	char letter; /* an optional short form */

	/* Exactly one of these is set. */
	bool *flag;
	const char **text;
	uint64_t *count;
	uint64_t *size; /* bytes, written like 64K or 1.5T */
	double *real;
	struct hs_words *words;
	int *choice; /* an index into @choices, which ends with NULL */
	const struct hs_option *include; /* another table, spliced in here */

	const char *const *choices;
};

/* Appends the comma-separated items of @text. */
void hs_words_append(struct hs_words *words, const char *text);

/* @value's index in @choices, or HS_MISUSED after an error that names --@flag. */
int hs_choice_find(const char *flag, const char *value, const char *const *choices);

/* Include one of these tables, then ask hs_output_chosen(). */
extern const struct hs_option hs_json_options[]; /* --json */
extern const struct hs_option hs_output_options[]; /* --csv and --json */
enum hs_output hs_output_chosen(void);

/* For the command dispatcher. A set is the tables of one command, flattened. */
struct hs_option_set {
	const struct hs_option **options;
	size_t count;
};

void hs_option_set_add(struct hs_option_set *set, const struct hs_option *table);
void hs_option_set_print(const struct hs_option_set *set, FILE *out);

/* Moves the operands to the front of @argv and returns their number, or an error. */
int hs_option_set_parse(const struct hs_option_set *set, int argc, char **argv);

#endif
