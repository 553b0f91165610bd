/* SPDX-License-Identifier: GPL-2.0 */
/* What check, dump and recover share. None of it needs the module. */
#ifndef HS_ADMIN_OFFLINE_H
#define HS_ADMIN_OFFLINE_H

#include "metadata/contents.h"

/* Refuses a device that is in use, whose log moves under a reader. Release @header anyway. */
int hs_offline_open(struct hs_header *header, const char *path);

/*
 * Reads a volume's dirty data, and writes it to @origin_fd unless that is -1. It goes on past
 * what cannot be read or written, names it, and returns how many bytes that was, or an error.
 * With @witness_last, the witness is written only once all else is durable.
 */
int64_t hs_offline_copy_dirty(const struct hs_contents *contents, unsigned int volume,
			      int origin_fd, bool witness_last);

#endif
