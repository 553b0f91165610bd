/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The mappings that kpartx or partprobe makes for the partitions of a
 * device-mapper device. They keep it open, and no service removes them.
 */
#ifndef HS_ADMIN_PARTITIONS_H
#define HS_ADMIN_PARTITIONS_H

#include "device/block.h"

/* Like hs_block_user(), but a partition mapping counts only if it has a user itself. */
char *hs_partitions_user(const struct hs_block *block);

int hs_partitions_unmap(dev_t number);

#endif
