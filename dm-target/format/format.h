/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What lies on a cache device. The files beside this one are its parser, which the module, hotsetctl
 * and the fuzzer share. See docs/contributing/format.md.
 *
 * Everything read from the device is untrusted until it has been through
 * hs_super_find() or hs_log_replay().
 */
#ifndef HS_FORMAT_FORMAT_H
#define HS_FORMAT_FORMAT_H

#include "portable.h"

#define HS_MAGIC "dmhotset"
#define HS_FORMAT_VERSION 1

/* Set aside: each record is followed by a checksum of its block. */
#define HS_INCOMPAT_DATA_CHECKSUMS 0x1U
#define HS_INCOMPAT_KNOWN 0U

#define HS_SECTOR_SHIFT 9
#define HS_SUPER_STRIDE (128 * 1024U)
#define HS_HEADER_BYTES (2 * HS_SUPER_STRIDE)
#define HS_HEADER_SECTORS (HS_HEADER_BYTES >> HS_SECTOR_SHIFT)
/* A device is formatted only if this much at its start is zero. */
#define HS_BLANK_BYTES (1024 * 1024U)

#define HS_MIN_BLOCK_SECTORS 8U
#define HS_MAX_BLOCK_SECTORS 2048U
#define HS_MAX_PARTS 16U
#define HS_MIN_DATA_SLOTS 64U
#define HS_MAX_SLOTS 0x7fffffffU
#define HS_MAX_VOLUMES 64U
#define HS_BLOCK_BITS 36
#define HS_MAX_BLOCKS (1ULL << HS_BLOCK_BITS)

#define HS_SAMPLES 32U
#define HS_SAMPLE_BYTES 4096U
#define HS_SAMPLE_SECTORS (HS_SAMPLE_BYTES >> HS_SECTOR_SHIFT)

#define HS_NAME_BYTES 128
#define HS_ORIGIN_ID_BYTES 128
#define HS_SETTINGS_BYTES 512

#define HS_ENTRY_USED 0x1U
/* The origin was used without the cache, and the clean claims are not yet purged. */
#define HS_ENTRY_BYPASSED 0x2U
/* The origin has gone on without the cache, so no claim counts. Set with HS_ENTRY_BYPASSED. */
#define HS_ENTRY_OUTDATED 0x4U
/* Another table may have taken the cache's place, so the clean claims do not count. */
#define HS_ENTRY_SUSPENDED 0x8U
/* The witness fields hold. A module that does not know this flag clears it. */
#define HS_ENTRY_WITNESS 0x10U

/* Starts the origin_id of a cache that lives inside the device so identified. */
#define HS_ATTACHED_PREFIX "in:"
/* Starts the device-mapper UUID of every device that hotsetctl creates. */
#define HS_UUID_PREFIX "HOTSET-"

/* Strings end in a zero byte. Reserved fields are written as zero. */
struct hs_disk_volume {
	__le32 flags;
	/* Bit i: samples[i] is the checksum of that sample of the origin. */
	__le32 sample_mask;
	__le64 origin_sectors;
	/* The last device number: only a hint among equal candidates. */
	__le32 origin_dev;
	/* How many hotset levels lay below when it last ran. */
	__le32 levels_below;
	__le32 samples[HS_SAMPLES];
	char name[HS_NAME_BYTES];
	char origin_id[HS_ORIGIN_ID_BYTES];
	/* The live keys that were given, as table words without their count. */
	char settings[HS_SETTINGS_BYTES];
	/* What the origin holds under one dirty sector, until all dirty data has been saved. */
	__le64 witness_sector;
	__le32 witness_bytes;
	__le32 witness_checksum;
	u8 reserved[88];
};

/* The pool was stopped in order, so the log ends at log_head. */
#define HS_SUPER_STOPPED 0x1U

/* The first three fields keep their place and meaning in every version. */
struct hs_disk_super {
	char magic[8];
	/* Of the rest of this sector. */
	__le32 checksum;
	__le32 version;
	__le32 compat;
	__le32 incompat;
	u8 uuid[16];
	__le64 generation;
	__le32 flags;
	__le32 block_sectors;
	/* Valid and dirty runs are aligned to this many bytes. */
	__le32 sector_bytes;
	/* The device's size in blocks, header and log included. */
	__le32 nr_slots;
	__le64 log_sector;
	__le32 log_pages;
	/* Random; tells this log's pages from what was there before. */
	__le32 log_id;
	__le64 log_tail;
	__le64 log_head;
	__le32 record_bytes;
	/* Entries of volumes[] that are stored, used or not. */
	__le32 nr_volumes;
	__le32 volumes_checksum;
	u8 reserved[404];
	u8 padding[512];
	struct hs_disk_volume volumes[HS_MAX_VOLUMES];
};

#define HS_LOG_RECORD_HOT 0x1U
#define HS_LOG_RECORD_PINNED 0x2U

/* With no valid part and no pin, the slot is empty. */
struct hs_disk_record {
	__le32 slot;
	__le32 block_low;
	__le16 block_high;
	u8 volume;
	u8 flags;
	__le16 valid;
	__le16 dirty;
};

#define HS_PAGE_BYTES 4096U
#define HS_PAGE_SECTORS (HS_PAGE_BYTES >> HS_SECTOR_SHIFT)
#define HS_PAGE_RECORDS 252U
/* Each page moves the sweep on by at least this many slots. */
#define HS_SWEEP_STEP (HS_PAGE_RECORDS / 2)
/* At most this many pages are in flight. */
#define HS_BUNDLE_PAGES 16U

/* Page number n lies at index n % log_pages. */
struct hs_disk_page {
	/* Of the rest of this page. */
	__le32 checksum;
	__le32 log_id;
	__le64 number;
	/* All pages before this one were durable when this was written. */
	__le64 bundle_start;
	/* Random for each load, so a page cut off by a crash never rejoins. */
	__le32 run_id;
	__le32 previous_checksum;
	__le32 nr_records;
	/* The rest is the hs_log_position after this page. */
	__le32 sweep_slot;
	__le64 sweep_start;
	__le64 safe_tail;
	u8 reserved[8];
	struct hs_disk_record records[HS_PAGE_RECORDS];
};

static inline bool hs_entry_flagged(const struct hs_disk_volume *volume, u32 flag)
{
	return le32_to_cpu(volume->flags) & flag;
}

static inline u32 hs_part_sectors(u32 block_sectors)
{
	return block_sectors > HS_MAX_PARTS ? block_sectors / HS_MAX_PARTS : 1;
}

#endif
