// SPDX-License-Identifier: GPL-2.0
/* What the module can recognise without libblkid. */
#include "foreign.h"
#include "super.h"

#define KIB 1024U
#define MD_MAGIC "\xfc\x4e\x2b\xa9"
#define MD_MEMBER "a member of an md array"
#define BCACHE_MAGIC "\xc6\x85\x73\xf6"

struct signature {
	u32 offset;
	u32 bytes;
	const char *magic;
	const char *what;
};

#define SIGNATURE(offset, magic, what)                 \
	{                                              \
		offset, sizeof(magic) - 1, magic, what \
	}

/* The short magics come last, because other formats include them. */
static const struct signature signatures[] = {
	SIGNATURE(512, "EFI PART", "a GPT partition table"),
	SIGNATURE(4 * KIB, "EFI PART", "a GPT partition table"),
	SIGNATURE(0, "LABELONE", "an LVM physical volume"),
	SIGNATURE(512, "LABELONE", "an LVM physical volume"),
	SIGNATURE(1024, "LABELONE", "an LVM physical volume"),
	SIGNATURE(1536, "LABELONE", "an LVM physical volume"),
	/* At the end of the first page, whatever its size. */
	SIGNATURE(4 * KIB - 10, "SWAPSPACE2", "a swap area"),
	SIGNATURE(8 * KIB - 10, "SWAPSPACE2", "a swap area"),
	SIGNATURE(16 * KIB - 10, "SWAPSPACE2", "a swap area"),
	SIGNATURE(32 * KIB - 10, "SWAPSPACE2", "a swap area"),
	SIGNATURE(64 * KIB - 10, "SWAPSPACE2", "a swap area"),
	SIGNATURE(4 * KIB - 10, "S1SUSPEND", "a hibernation image"),
	SIGNATURE(16 * KIB - 10, "S1SUSPEND", "a hibernation image"),
	SIGNATURE(64 * KIB - 10, "S1SUSPEND", "a hibernation image"),
	SIGNATURE(0, MD_MAGIC, MD_MEMBER),
	SIGNATURE(4 * KIB, MD_MAGIC, MD_MEMBER),
	SIGNATURE(0, "LUKS\xba\xbe", "a LUKS volume"),
	SIGNATURE(0, "integrt", "a dm-integrity volume"),
	SIGNATURE(0, "verity\0\0", "a dm-verity hash tree"),
	SIGNATURE(0, "dmvdo001", "a VDO volume"),
	SIGNATURE(0, "SnAp", "a snapshot's store"),
	SIGNATURE(0, "bluestore block device", "a Ceph OSD"),
	SIGNATURE(4 * KIB + 24, BCACHE_MAGIC, "a bcache or bcachefs device"),
	SIGNATURE(0, "XFSB", "an XFS filesystem"),
	SIGNATURE(64 * KIB + 64, "_BHRfS_M", "a btrfs filesystem"),
	SIGNATURE(1024, "\x10\x20\xf5\xf2", "an F2FS filesystem"),
	SIGNATURE(1024, "\xe2\xe1\xf5\xe0", "an EROFS filesystem"),
	SIGNATURE(0, "hsqs", "a squashfs filesystem"),
	SIGNATURE(32 * KIB, "JFS1", "a JFS filesystem"),
	SIGNATURE(32 * KIB + 1, "CD001", "an ISO 9660 filesystem"),
	SIGNATURE(32 * KIB + 1, "BEA01", "a UDF filesystem"),
	SIGNATURE(1024 + 56, "\x53\xef", "an ext2, ext3 or ext4 filesystem"),
	SIGNATURE(510, "\x55\xaa", "a partition table, or a FAT or NTFS filesystem"),
};

bool hs_header_explains(const void *header, const struct hs_disk_super *super, u64 offset,
			u32 bytes)
{
	u32 within = offset & (HS_SUPER_STRIDE - 1);

	return offset < HS_HEADER_BYTES && (u64)within + bytes <= hs_super_bytes(super) &&
	       !memcmp((const u8 *)header + offset, (const u8 *)super + within, bytes);
}

const char *hs_foreign_in_header(const void *header, const struct hs_disk_super *super)
{
	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++) {
		const struct signature *signature = &signatures[i];

		if (!memcmp((const u8 *)header + signature->offset, signature->magic,
			    signature->bytes) &&
		    !hs_header_explains(header, super, signature->offset, signature->bytes))
			return signature->what;
	}
	return NULL;
}

u64 hs_raid_tail_sector(const struct hs_disk_super *super, u64 device_sectors, unsigned int tail)
{
	static const struct {
		u64 alignment, distance;
	} places[HS_RAID_TAILS] = { { 128, 128 }, { 8, 16 } };
	u64 cache_end = (u64)le32_to_cpu(super->nr_slots) * le32_to_cpu(super->block_sectors);
	u64 end = device_sectors & ~(places[tail].alignment - 1);

	return end >= cache_end + places[tail].distance ? end - places[tail].distance : 0;
}

const char *hs_foreign_in_tail(const void *page)
{
	/* Format 0.90 has the byte order of the machine that wrote it. */
	if (!memcmp(page, MD_MAGIC, 4) || !memcmp(page, "\xa9\x2b\x4e\xfc", 4))
		return MD_MEMBER;
	return NULL;
}
