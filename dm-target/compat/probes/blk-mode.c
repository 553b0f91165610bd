// SPDX-License-Identifier: GPL-2.0
/* Block devices have their own open modes, where they once shared those of files. */
#include <linux/blkdev.h>

blk_mode_t probe(void);

blk_mode_t probe(void)
{
	return BLK_OPEN_WRITE;
}
