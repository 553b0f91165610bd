/* SPDX-License-Identifier: GPL-2.0 */
/* A window on a trace: bytes for binary formats, UTF-8 lines for the others. */
#ifndef HS_TRACE_INPUT_H
#define HS_TRACE_INPUT_H

#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>

#include "trace/source.h"

/* Holds the largest blktrace record, and is what formats are recognised from. */
#define HS_INPUT_WINDOW ((size_t)128 * 1024)

struct hs_text_span {
	const char *start;
	size_t length;
};

struct hs_window {
	char *memory;
	char *at; /* the first byte not yet taken */
	char *end; /* holds a '\0' */
	bool last; /* nothing follows @end */
};

struct hs_input {
	char *name;
	struct hs_source *source;
	struct hs_window window;
	uint64_t line; /* the number of the line last taken */

	/* For UTF-16 and UTF-32, the bytes that wait to be converted into @window. */
	const char *encoding;
	struct hs_window encoded;
	iconv_t converter;
};

/* Leaves the window full. Close the input even if this fails. */
int hs_input_open(struct hs_input *input, const char *path, const struct hs_trace_options *options);
void hs_input_close(struct hs_input *input);

/* Moves the window on, so that it starts at its @at. */
int hs_input_fill(struct hs_input *input);

/* Recognises the encoding. Call it once, before taking lines. */
int hs_input_start_text(struct hs_input *input);

/* Returns 1 with the next line, 0 at the end, or a negative error. */
int hs_input_line(struct hs_input *input, struct hs_text_span *line);

/* Takes a line if the window holds all of it. On a copy of the window, this looks ahead. */
bool hs_window_line(struct hs_window *window, struct hs_text_span *line);

#endif
