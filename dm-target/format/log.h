/* SPDX-License-Identifier: GPL-2.0 */
/* Writing and replaying the pages of the log. */
#ifndef HS_FORMAT_LOG_H
#define HS_FORMAT_LOG_H

#include "format.h"

struct hs_log_record {
	u64 block;
	u32 slot;
	u16 valid;
	u16 dirty;
	u8 volume;
	u8 flags;
};

/* Where writing goes on. */
struct hs_log_position {
	u64 head;
	/* The first pages of the running sweep and of the last complete one. */
	u64 sweep_start;
	u64 safe_tail;
	u32 sweep_slot;
	u32 checksum;
};

struct hs_log_reader {
	/* The page at @index in the log, or NULL on an I/O error. */
	const struct hs_disk_page *(*read)(struct hs_log_reader *reader, u32 index);
	/*
	 * Replaces the slot's state. The callee also empties any other slot
	 * that holds the same block.
	 */
	void (*apply)(struct hs_log_reader *reader, const struct hs_log_record *record);
};

static inline bool hs_log_record_is_empty(const struct hs_log_record *record)
{
	return !record->valid && !(record->flags & HS_LOG_RECORD_PINNED);
}

void hs_log_record_encode(struct hs_disk_record *disk, const struct hs_log_record *record);
/* Completes a page that has its records, and moves @position past it. */
void hs_page_seal(struct hs_disk_page *page, struct hs_log_position *position);
/* Returns 0, or -EIO or -EBADMSG with the cause in @why. */
int hs_log_replay(const struct hs_disk_super *super, struct hs_log_reader *reader,
		  struct hs_log_position *end, const char **why);

#endif
