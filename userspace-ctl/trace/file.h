/* SPDX-License-Identifier: GPL-2.0 */
/* A file or standard input in chunks, with gzip undone. */
#ifndef HS_TRACE_FILE_H
#define HS_TRACE_FILE_H

#include <sys/types.h>

#include "trace/trace.h"

struct hs_file;

/* @options has the name, which must outlive the file. Returns NULL on failure. */
struct hs_file *hs_file_open(const char *path, const struct hs_trace_options *options);
void hs_file_close(struct hs_file *file);

/* Returns the length of the next chunk, 0 at the end, or a negative error, which it has printed. */
ssize_t hs_file_next(struct hs_file *file, const void **chunk);

void hs_file_show_progress(struct hs_file *file);

#endif
