/* SPDX-License-Identifier: GPL-2.0 */
/* How a cache device is divided into header, log and slots for data. */
#ifndef HS_FORMAT_LAYOUT_H
#define HS_FORMAT_LAYOUT_H

#include "format.h"

struct hs_layout {
	u32 block_sectors;
	/* The device's size in blocks, header and log included. */
	u32 nr_slots;
	u32 log_pages;
	u64 log_sector;
};

bool hs_block_sectors_valid(u64 block_sectors);
/* The smallest block size whose RAM is at most an eighth of @ram_bytes. */
u32 hs_default_block_sectors(u64 device_sectors, u64 ram_bytes);
u32 hs_device_slots(u64 device_sectors, u32 block_sectors);
u32 hs_log_pages_needed(u32 nr_slots);

/* False for slots under the header or the log, or past the end. */
bool hs_layout_holds_data(const struct hs_layout *layout, u32 slot);
/* Zero if the log does not fit. */
u32 hs_layout_data_slots(const struct hs_layout *layout);

#endif
