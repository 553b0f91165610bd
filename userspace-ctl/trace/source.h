/* SPDX-License-Identifier: GPL-2.0 */
/* The bytes of a file or of standard input, decompressed. */
#ifndef HS_TRACE_SOURCE_H
#define HS_TRACE_SOURCE_H

#include <sys/types.h>

#include "trace/trace.h"

struct hs_source;

/* @options has the name, which must outlive the source. Returns NULL on failure. */
struct hs_source *hs_source_open(const char *path, const struct hs_trace_options *options);
void hs_source_close(struct hs_source *source);

/* Returns the bytes read, 0 at the end, or a negative error. */
ssize_t hs_source_read(struct hs_source *source, void *buffer, size_t size);

#endif
