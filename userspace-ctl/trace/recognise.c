// SPDX-License-Identifier: GPL-2.0
/* Tries each format with each separator on a trace's first lines, and keeps the best fit. */
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/param.h>

#include "trace/layout.h"

#define SEPARATORS " ,;\t|"
#define TRIAL_LINES 100
#define CLAIMED UINT_MAX /* the score of a format that knows a bad line for its own */
#define TAR_MAGIC_OFFSET 257

struct format_trial {
	const struct hs_format *format;
	char separator;
	unsigned int records;
	unsigned int score;
};

/* Parses up to @limit lines that are not blank, and leaves the input where it was. */
static void trial_run(struct format_trial *trial, struct hs_parser *parser,
		      const struct hs_input *input, unsigned int limit)
{
	struct hs_window window = input->window;
	struct hs_trace_request request;
	struct hs_text_layout layout;
	struct hs_text_span line;

	hs_text_layout_init(&layout, trial->format, trial->separator);
	while (limit && hs_window_line(&window, &line) && line.length <= HS_TRACE_MAX_LINE) {
		enum hs_line_kind kind = hs_text_layout_parse(&layout, parser, line, &request);

		if (kind == HS_LINE_BAD && parser->claimed && !trial->records) {
			trial->score = CLAIMED;
			return;
		}
		limit -= kind != HS_LINE_BLANK;
		trial->records += kind == HS_LINE_REQUEST || kind == HS_LINE_OTHER;
		/* Between equals, prefer the reading in which ";;;" is a blank line. */
		trial->score += kind == HS_LINE_BLANK;
	}
	trial->score += 2 * trial->records + (layout.header_fields ? 2 : 0);
	if (!trial->records && !layout.header_fields)
		trial->score = 0;
}

static struct format_trial best_separator(const struct hs_format *format,
					  const struct hs_input *input,
					  const struct hs_trace_options *options)
{
	struct format_trial best = { .format = format, .separator = ' ' };

	if (memchr(input->window.at, ',', input->window.end - input->window.at) &&
	    format->columns[0])
		best.separator = ',';
	for (const char *separator = SEPARATORS; *separator; separator++) {
		struct hs_parser *parser = hs_parser_create(format, options);
		struct format_trial trial = { .format = format, .separator = *separator };

		trial_run(&trial, parser, input, TRIAL_LINES);
		hs_parser_destroy(parser);
		if (trial.score > best.score)
			best = trial;
	}
	return best;
}

/* Says what is wrong with @line in each format that has its number of fields. */
static void report_near_misses(struct hs_text_span line, const struct hs_format *const *formats,
			       const struct hs_trace_options *options)
{
	for (; *formats; formats++) {
		struct hs_parser *parser = hs_parser_create(*formats, options);

		for (const char *separator = SEPARATORS; *separator && !parser->cause[0];
		     separator++) {
			struct hs_trace_request request = { 0 };
			struct hs_text_layout layout;
			struct hs_fields fields;

			hs_text_layout_init(&layout, *formats, *separator);
			hs_fields_split(&fields, line, *separator);
			if (fields.count && fields.count == layout.columns &&
			    (layout.columns > 1 || strcspn(line.start, SEPARATORS) >= line.length))
				(*formats)->parse(parser, &fields, &request);
		}
		if (parser->cause[0])
			hs_warn("  as %s: %s", (*formats)->name, parser->cause);
		hs_parser_destroy(parser);
	}
}

static void report_unknown(const struct hs_input *input, const struct hs_format *const *formats,
			   const struct hs_trace_options *options)
{
	struct hs_window window = input->window;
	size_t size = window.end - window.at;
	struct hs_text_span line = { "", 0 };
	uint64_t number = 0;

	if (!memcmp(window.at, "PK\3\4", 4) || !memcmp(window.at + TAR_MAGIC_OFFSET, "ustar", 5)) {
		hs_warn("%s: this is an archive; unpack it and give the trace inside", input->name);
		return;
	}
	if (memchr(window.at, '\0', size)) {
		hs_warn("%s: this is binary data, but not from blktrace", input->name);
		return;
	}
	while ((!line.length || line.start[0] == '#') && hs_window_line(&window, &line))
		number++;
	if (line.length > HS_TRACE_MAX_LINE || (window.at < window.end && !line.length)) {
		hs_warn("%s:%" PRIu64 ": the line is longer than the limit of %d bytes",
			input->name, number + !line.length, HS_TRACE_MAX_LINE);
	} else if (!line.length || line.start[0] == '#') {
		hs_warn("%s: the trace holds no reads or writes", input->name);
	} else {
		hs_warn("%s:%" PRIu64 ": '%.*s' fits no known format; --format names one",
			input->name, number, (int)MIN(line.length, HS_MAX_QUOTED), line.start);
		report_near_misses(line, formats, options);
	}
}

struct hs_parser *hs_text_layout_recognise(struct hs_text_layout *layout,
					   const struct hs_input *input,
					   const struct hs_format *const *formats,
					   const struct hs_trace_options *options)
{
	struct format_trial best = best_separator(formats[0], input, options);
	const struct hs_format *rival = NULL;
	struct hs_parser *parser;

	for (size_t i = 1; formats[i]; i++) {
		struct format_trial trial = best_separator(formats[i], input, options);

		if (trial.score == best.score && best.score != CLAIMED)
			rival = trial.format;
		if (trial.score > best.score) {
			best = trial;
			rival = NULL;
		}
	}
	if (rival && !best.score) {
		report_unknown(input, formats, options);
		return NULL;
	}
	if (rival) {
		hs_warn("%s:1: this could be %s or %s; say which with --format", input->name,
			best.format->name, rival->name);
		return NULL;
	}

	parser = hs_parser_create(best.format, options);
	trial_run(&best, parser, input, HS_INPUT_WINDOW);
	hs_text_layout_init(layout, best.format, best.separator);
	return parser;
}
