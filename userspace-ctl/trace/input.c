// SPDX-License-Identifier: GPL-2.0
#include "trace/input.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "trace/trace.h"
#include "util/alloc.h"
#include "util/error.h"

#define UTF8_BOM "\xef\xbb\xbf"
#define DOS_END_OF_FILE 0x1a

static void window_init(struct hs_window *window)
{
	char *memory = hs_calloc(HS_INPUT_WINDOW + 1, 1);

	*window = (struct hs_window){ memory, memory, memory, false };
}

/* Drops what has been taken, and returns the room that is then free. */
static size_t window_slide(struct hs_window *window)
{
	size_t kept = window->end - window->at;

	memmove(window->memory, window->at, kept);
	window->at = window->memory;
	window->end = window->memory + kept;
	return HS_INPUT_WINDOW - kept;
}

static int window_read(struct hs_window *window, struct hs_source *source)
{
	for (size_t room = window_slide(window); room && !window->last;) {
		ssize_t length = hs_source_read(source, window->end, room);

		if (length < 0)
			return HS_FAILED;
		window->last = !length;
		window->end += length;
		room -= length;
	}
	*window->end = '\0';
	return 0;
}

static int window_convert(struct hs_input *input)
{
	struct hs_window *from = &input->encoded, *to = &input->window;
	size_t room = window_slide(to);

	while (!to->last) {
		size_t waiting;
		int error;

		if (window_read(from, input->source))
			return HS_FAILED;
		waiting = from->end - from->at;
		error = iconv(input->converter, &from->at, &waiting, &to->end, &room) ? errno : 0;
		if (error == E2BIG)
			break;
		if (error == EILSEQ || (error && from->last)) {
			uint64_t line = input->line + 1;

			for (const char *at = to->at; at < to->end; at++)
				line += *at == '\n';
			return hs_error("%s:%" PRIu64 ": the %s text is damaged or cut short",
					input->name, line, input->encoding);
		}
		to->last = from->last;
	}
	*to->end = '\0';
	return 0;
}

int hs_input_fill(struct hs_input *input)
{
	return input->encoding ? window_convert(input) : window_read(&input->window, input->source);
}

int hs_input_open(struct hs_input *input, const char *path, const struct hs_trace_options *options)
{
	struct hs_trace_options named = *options;
	const char *name = options->name ?: path;

	*input =
		(struct hs_input){ .name = hs_strdup(strcmp(name, "-") ? name : "standard input") };
	window_init(&input->window);
	named.name = input->name;
	input->source = hs_source_open(path, &named);
	return input->source ? hs_input_fill(input) : HS_FAILED;
}

void hs_input_close(struct hs_input *input)
{
	if (input->source)
		hs_source_close(input->source);
	if (input->encoding)
		iconv_close(input->converter);
	free(input->encoded.memory);
	free(input->window.memory);
	free(input->name);
}

/* By the byte-order mark, or else by where the zeros of the first two characters are. */
static const char *encoding_of(const char *start)
{
	if (!memcmp(start, "\xff\xfe\0\0", 4))
		return "UTF-32LE";
	if (!memcmp(start, "\0\0\xfe\xff", 4))
		return "UTF-32BE";
	if (!memcmp(start, "\xff\xfe", 2) || (start[0] && !start[1] && start[2] && !start[3]))
		return "UTF-16LE";
	if (!memcmp(start, "\xfe\xff", 2) || (!start[0] && start[1] && !start[2] && start[3]))
		return "UTF-16BE";
	return NULL;
}

int hs_input_start_text(struct hs_input *input)
{
	const char *encoding = encoding_of(input->window.at);

	if (!encoding)
		return 0;
	input->converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)input->converter == -1)
		return hs_error("%s: cannot convert from %s: %m", input->name, encoding);
	input->encoding = encoding;
	input->encoded = input->window;
	window_init(&input->window);
	return hs_input_fill(input);
}

bool hs_window_line(struct hs_window *window, struct hs_text_span *line)
{
	char *start = window->at, *stop = start;

	while ((unsigned char)*stop > '\r' ||
	       (*stop != '\n' && *stop != '\r' && stop < window->end))
		stop++;
	/* Look one byte past the line: a '\n' may follow its '\r'. */
	if (window->last ? start == window->end : stop + 1 >= window->end)
		return false;
	window->at = stop + (stop < window->end) + (stop[0] == '\r' && stop[1] == '\n');

	/* Files that were joined end to end have these marks in the middle too. */
	if (*start == UTF8_BOM[0] && !strncmp(start, UTF8_BOM, strlen(UTF8_BOM)))
		start += strlen(UTF8_BOM);
	if (stop > start && stop[-1] == DOS_END_OF_FILE)
		stop--;
	*line = (struct hs_text_span){ start, stop - start };
	return true;
}

int hs_input_line(struct hs_input *input, struct hs_text_span *line)
{
	bool found = hs_window_line(&input->window, line);

	if (!found && !input->window.last) {
		if (hs_input_fill(input))
			return HS_FAILED;
		found = hs_window_line(&input->window, line);
	}
	if (!found && input->window.last)
		return 0;
	input->line++;
	if (!found || line->length > HS_TRACE_MAX_LINE)
		return hs_error("%s:%" PRIu64 ": the line is longer than the limit of %d bytes",
				input->name, input->line, HS_TRACE_MAX_LINE);
	return 1;
}
