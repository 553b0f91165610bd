/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between kernels. Kbuild makes hs-probes.h from the files in probes/. */
#ifndef HS_COMPAT_KERNEL_H
#define HS_COMPAT_KERNEL_H

#include <linux/blkdev.h>
#include <linux/dm-io.h>

#include "hs-probes.h"

#ifdef HS_HAVE_BLK_MODE
#define HS_OPEN_WRITE BLK_OPEN_WRITE
#else
#define HS_OPEN_WRITE FMODE_WRITE
#endif

#ifdef HS_HAVE_WQ_PERCPU
#define HS_WQ_PERCPU WQ_PERCPU
#else
#define HS_WQ_PERCPU 0
#endif

static inline int hs_dm_io(struct dm_io_request *request, struct dm_io_region *region)
{
#ifdef HS_HAVE_DM_IO_PRIORITY
	return dm_io(request, 1, region, NULL, 0);
#else
	return dm_io(request, 1, region, NULL);
#endif
}

#endif
