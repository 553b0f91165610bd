// SPDX-License-Identifier: GPL-2.0
#include "layout.h"

/* With the default policy and the wide part masks of larger blocks. */
#define RAM_PER_SLOT 26U

bool hs_block_sectors_valid(u64 block_sectors)
{
	return block_sectors >= HS_MIN_BLOCK_SECTORS && block_sectors <= HS_MAX_BLOCK_SECTORS &&
	       !(block_sectors & (block_sectors - 1));
}

static u64 blocks_below(u64 sectors, u32 block_sectors)
{
	return sectors >> __builtin_ctz(block_sectors);
}

static u64 blocks_covering(u64 sectors, u32 block_sectors)
{
	return blocks_below(sectors + block_sectors - 1, block_sectors);
}

u32 hs_default_block_sectors(u64 device_sectors, u64 ram_bytes)
{
	u32 block_sectors = HS_MIN_BLOCK_SECTORS;

	for (; block_sectors < HS_MAX_BLOCK_SECTORS; block_sectors *= 2) {
		u64 slots = blocks_below(device_sectors, block_sectors);

		if (slots <= HS_MAX_SLOTS && slots * RAM_PER_SLOT <= ram_bytes / 8)
			break;
	}
	return block_sectors;
}

u32 hs_device_slots(u64 device_sectors, u32 block_sectors)
{
	u64 slots = blocks_below(device_sectors, block_sectors);

	return slots < HS_MAX_SLOTS ? slots : HS_MAX_SLOTS;
}

/* The last complete sweep, the running one, and room to write ahead. */
u32 hs_log_pages_needed(u32 nr_slots)
{
	return 2 * (nr_slots / HS_SWEEP_STEP + 1) + 2 * HS_BUNDLE_PAGES;
}

static u64 first_data_slot(const struct hs_layout *layout)
{
	return blocks_covering(HS_HEADER_SECTORS, layout->block_sectors);
}

static u64 first_log_slot(const struct hs_layout *layout)
{
	u64 slot = blocks_below(layout->log_sector, layout->block_sectors);

	return slot > first_data_slot(layout) ? slot : first_data_slot(layout);
}

static u64 slot_after_log(const struct hs_layout *layout)
{
	u64 sectors = (u64)layout->log_pages * HS_PAGE_SECTORS;

	return blocks_covering(layout->log_sector + sectors, layout->block_sectors);
}

bool hs_layout_holds_data(const struct hs_layout *layout, u32 slot)
{
	if (slot < first_data_slot(layout) || slot >= layout->nr_slots)
		return false;
	return slot < first_log_slot(layout) || slot >= slot_after_log(layout);
}

u32 hs_layout_data_slots(const struct hs_layout *layout)
{
	u32 nr_slots = layout->nr_slots;

	if (slot_after_log(layout) > nr_slots)
		return 0;
	return nr_slots - slot_after_log(layout) + first_log_slot(layout) - first_data_slot(layout);
}
