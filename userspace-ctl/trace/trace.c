// SPDX-License-Identifier: GPL-2.0
#include "trace/trace.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "trace/events.h"
#include "trace/layout.h"
#include "util/alloc.h"

#define DEFAULT_BLOCK_SIZE 4096

struct hs_trace {
	struct hs_input input;
	struct hs_text_layout layout;
	struct hs_parser *parser;
	uint64_t requests;
	uint64_t first_time_ns;
	bool has_data; /* some read or write was not empty */

	/* The request that hs_trace_next_refs() is handing out, and how far it has come. */
	struct hs_trace_request current;
	uint64_t position;
	uint64_t left_out; /* requests that referred to no block, and are yet to be reported */
};

static const struct hs_format *const text_formats[] = {
	&hs_format_blocks,
	&hs_format_addresses,
	&hs_format_arc,
	&hs_format_msr,
	&hs_format_spc,
	&hs_format_cloudphysics,
	&hs_format_disksim,
	&hs_format_blkparse,
	&hs_format_fio,
	&hs_format_hotset,
	NULL,
};

static struct hs_trace_options flags = { .block_size = DEFAULT_BLOCK_SIZE, .progress = true };

const struct hs_option hs_trace_flags[] = {
	{ "format", "NAME",
	  "blocks, addresses, arc, msr, spc, cloudphysics, disksim, blkparse, blktrace, fio or hotset (default: recognised from the content)",
	  .text = &flags.format },
	{ "unit", "SIZE", "what an address counts in a blocks, arc or spc trace, such as 512",
	  .size = &flags.unit },
	{ "block-size", "SIZE", "the size of a cache block (default 4K)",
	  .size = &flags.block_size },
	{},
};

static const struct hs_format *format_find(const char *name)
{
	const char *names[ARRAY_SIZE(text_formats) + 1] = { NULL };
	int found;

	for (size_t i = 0; i < ARRAY_SIZE(text_formats); i++)
		names[i] = (text_formats[i] ?: &hs_format_blktrace)->name;
	found = hs_choice_find("format", name, names);
	return found < 0 ? NULL : text_formats[found] ?: &hs_format_blktrace;
}

int hs_trace_options_from_flags(struct hs_trace_options *options)
{
	if (flags.format && !format_find(flags.format))
		return HS_MISUSED;
	if (flags.block_size < HS_SECTOR || flags.block_size > HS_TRACE_MAX_REQUEST ||
	    !powerof2(flags.block_size))
		return hs_usage_error("--block-size must be a power of two from 512 to 1G");
	if (flags.unit > HS_TRACE_MAX_REQUEST)
		return hs_usage_error("--unit must be at most 1G");
	*options = flags;
	return 0;
}

static struct hs_parser *blktrace_survey(const struct hs_input *input,
					 const struct hs_trace_options *options)
{
	struct hs_parser *parser = hs_parser_create(&hs_format_blktrace, options);
	struct hs_window window = input->window;
	enum hs_parsed parsed = HS_PARSED_OTHER;
	struct hs_trace_request request;

	while (parsed != HS_PARSED_BAD && hs_blktrace_take(parser, &window, &request, &parsed))
		continue;
	return parser;
}

/* blktrace writes NAME.blktrace.0, .1 and so on, one file for each CPU. */
static void note_other_cpus(const char *path)
{
	const char *suffix = strstr(basename(path), ".blktrace.");
	char *sibling;

	if (!suffix)
		return;
	sibling = hs_sprintf("%.*s.blktrace.%d", (int)(suffix - path), path,
			     !strcmp(suffix, ".blktrace.0"));
	if (!access(sibling, F_OK))
		hs_warn("%s: note: this is one CPU's share; 'blkparse -i %.*s -O -d FILE' merges all",
			path, (int)(suffix - path), path);
	free(sibling);
}

static int parser_start(struct hs_trace *trace, const struct hs_trace_options *options)
{
	const struct hs_format *named[2] = { options->format ? format_find(options->format) :
							       NULL };

	if (options->format && !named[0])
		return HS_FAILED;
	if (named[0] ? named[0] == &hs_format_blktrace :
		       hs_blktrace_recognise(&trace->input.window))
		trace->parser = blktrace_survey(&trace->input, options);
	else if (!hs_input_start_text(&trace->input))
		trace->parser = hs_text_layout_recognise(&trace->layout, &trace->input,
							 named[0] ? named : text_formats, options);
	if (!trace->parser)
		return HS_FAILED;
	if (options->unit && !trace->parser->format->has_unit && !options->repeated)
		hs_warn("%s: note: --unit does not apply to the %s format", trace->input.name,
			hs_trace_format_name(trace));
	if (trace->parser->format == &hs_format_blktrace && !options->repeated)
		note_other_cpus(trace->input.name);
	trace->parser->surveying = false;
	return 0;
}

struct hs_trace *hs_trace_open(const char *path, const struct hs_trace_options *options)
{
	struct hs_trace_options chosen = options ? *options : (struct hs_trace_options){ 0 };
	struct hs_trace *trace = hs_calloc(1, sizeof(*trace));

	chosen.block_size = chosen.block_size ?: DEFAULT_BLOCK_SIZE;
	if (hs_input_open(&trace->input, path, &chosen) || parser_start(trace, &chosen)) {
		hs_trace_close(trace);
		return NULL;
	}
	return trace;
}

void hs_trace_close(struct hs_trace *trace)
{
	hs_parser_destroy(trace->parser);
	hs_input_close(&trace->input);
	free(trace);
}

const char *hs_trace_format_name(const struct hs_trace *trace)
{
	return trace->parser->format->name;
}

static int next_binary(struct hs_trace *trace, struct hs_trace_request *request)
{
	struct hs_input *input = &trace->input;
	enum hs_parsed parsed = HS_PARSED_OTHER;

	while (parsed == HS_PARSED_OTHER) {
		if (hs_blktrace_take(trace->parser, &input->window, request, &parsed)) {
			input->line++;
		} else if (!input->window.last) {
			if (hs_input_fill(input))
				return HS_FAILED;
		} else if (input->window.at < input->window.end) {
			input->line++;
			parsed = hs_parser_fail(trace->parser, "it is cut short");
		} else {
			return 0;
		}
	}
	if (parsed == HS_PARSED_BAD)
		return hs_error("%s: record %" PRIu64 ": %s", input->name, input->line,
				trace->parser->cause);
	return 1;
}

static int next_text(struct hs_trace *trace, struct hs_trace_request *request)
{
	struct hs_input *input = &trace->input;
	struct hs_text_span line;
	int result;

	while ((result = hs_input_line(input, &line)) > 0) {
		enum hs_line_kind kind = hs_text_layout_parse(&trace->layout, trace->parser, line,
							      request);

		if (kind == HS_LINE_REQUEST)
			return 1;
		if (kind == HS_LINE_BAD)
			return hs_error("%s:%" PRIu64 ": %s (format: %s)", input->name, input->line,
					trace->parser->cause, hs_trace_format_name(trace));
		if (kind == HS_LINE_TITLE && !trace->parser->options.repeated)
			hs_warn("%s:%" PRIu64 ": note: '%.*s' taken as a title", input->name,
				input->line, (int)MIN(line.length, HS_MAX_QUOTED), line.start);
	}
	return result;
}

static bool moves_data(const struct hs_trace_request *request)
{
	return request->length && request->op <= HS_TRACE_WRITE;
}

int hs_trace_next(struct hs_trace *trace, struct hs_trace_request *request)
{
	const struct hs_parser *parser = trace->parser;
	int result = parser->format->parse ? next_text(trace, request) :
					     next_binary(trace, request);

	if (!result && !trace->has_data)
		return hs_error("%s: the trace holds no reads or writes", trace->input.name);
	if (result <= 0)
		return result;

	if (!trace->requests++) {
		trace->first_time_ns = request->time_ns;
		if (parser->note[0] && !parser->options.repeated)
			hs_warn("%s: note: %s", trace->input.name, parser->note);
	}
	/* Traces merged from several CPUs step back in time now and then. */
	request->time_ns = MAX((int64_t)(request->time_ns - trace->first_time_ns), 0);
	trace->has_data |= moves_data(request);
	return 1;
}

static void note_left_out(struct hs_trace *trace)
{
	if (trace->left_out && !trace->parser->options.repeated)
		hs_warn("%s: note: discards, flushes and empty requests left out: %" PRIu64,
			trace->input.name, trace->left_out);
	trace->left_out = 0;
}

static int take_plain(struct hs_trace *trace, struct hs_trace_ref *refs, int capacity)
{
	const struct hs_parser *parser = trace->parser;
	int count;

	/* The first request has to get past the titles and the header. */
	if (!parser->format->take_plain || !trace->has_data)
		return 0;
	count = parser->format->take_plain(parser, &trace->input.window, refs, capacity);
	trace->input.line += count;
	trace->requests += count;
	return count;
}

int hs_trace_next_refs(struct hs_trace *trace, struct hs_trace_ref *refs, int capacity)
{
	uint64_t block_size = trace->parser->options.block_size;
	struct hs_trace_request *request = &trace->current;
	int shift = __builtin_ctzll(block_size), count = 0;

	while (count < capacity) {
		uint64_t end = request->offset + request->length, start = trace->position, covered;

		if (start == end || request->op > HS_TRACE_WRITE) {
			int result;

			count += take_plain(trace, refs + count, capacity - count);
			if (count == capacity)
				break;
			result = hs_trace_next(trace, request);
			if (!result)
				note_left_out(trace);
			if (result <= 0) {
				request->op = HS_TRACE_FLUSH;
				return result ?: count;
			}
			trace->left_out += !moves_data(request);
			trace->position = request->offset;
			continue;
		}
		covered = MIN(end - start, block_size - (start & (block_size - 1)));
		trace->position += covered;
		refs[count++] = (struct hs_trace_ref){
			.key = hs_trace_key(request->device, start >> shift),
			.write = request->op == HS_TRACE_WRITE,
			.partial = covered < block_size,
			.first = start == request->offset,
			.last = trace->position == end,
		};
	}
	return count;
}
