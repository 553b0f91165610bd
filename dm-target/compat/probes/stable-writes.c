// SPDX-License-Identifier: GPL-2.0
/* A device's need for stable pages moved from the queue's flags into its limits. */
#include <linux/blkdev.h>

#if defined(HS_STABLE_WRITES_LIMIT)
struct queue_limits limits = { .features = BLK_FEAT_STABLE_WRITES };
#elif defined(HS_STABLE_WRITES_FLAG)
unsigned int flag = QUEUE_FLAG_STABLE_WRITES;
#endif
