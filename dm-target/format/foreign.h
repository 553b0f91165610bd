/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The signatures of other formats on a device that still has a superblock of ours.
 *
 * A cache device is formatted only when it is blank, and its header never holds cached data.
 * So a signature in the header, or past the last slot, was written by someone else and outranks
 * ours. Few tools erase as far as the second superblock, and some spare even the first.
 */
#ifndef HS_FORMAT_FOREIGN_H
#define HS_FORMAT_FOREIGN_H

#include "format.h"

/* md's formats 0.90 and 1.0. */
#define HS_RAID_TAILS 2U

/*
 * @header is the device's first HS_HEADER_BYTES, and @super the checked copy in it that counts.
 * Returns what else the header holds, such as "a swap area", or NULL.
 */
const char *hs_foreign_in_header(const void *header, const struct hs_disk_super *super);
/* Whether the bytes at this place in @header are merely part of a superblock. */
bool hs_header_explains(const void *header, const struct hs_disk_super *super, u64 offset,
			u32 bytes);

/*
 * A leg of a mirror shows the cache device's header, and md's superblock after the last slot.
 * Returns the sector of the page that would hold it, or 0 if that lies within the cache.
 */
u64 hs_raid_tail_sector(const struct hs_disk_super *super, u64 device_sectors, unsigned int tail);
/* Returns what that page holds, or NULL. */
const char *hs_foreign_in_tail(const void *page);

#endif
