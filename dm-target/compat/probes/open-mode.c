// SPDX-License-Identifier: GPL-2.0
/* Block devices have their own open modes, where they once shared those of files. */
#include <linux/blkdev.h>

#if defined(HS_OPEN_MODE_BLOCK)
blk_mode_t mode = BLK_OPEN_WRITE;
#elif defined(HS_OPEN_MODE_FILE)
/* This clashes with the type where there is one. */
fmode_t blk_mode_t = FMODE_WRITE;
#endif
