// SPDX-License-Identifier: GPL-2.0
/*
 * dm_io() gained an I/O priority, and later a separate report of requests that a device does not
 * support. Both were backported to stable kernels.
 */
#include <linux/dm-io.h>

#if defined(HS_DM_IO_PLAIN)
typedef int call_t(struct dm_io_request *request, unsigned int count, struct dm_io_region *regions,
		   unsigned long *failed);
typedef void notify_t(unsigned long failed, void *context);
#elif defined(HS_DM_IO_PRIORITY)
typedef int call_t(struct dm_io_request *request, unsigned int count, struct dm_io_region *regions,
		   unsigned long *failed, unsigned short priority);
typedef void notify_t(unsigned long failed, void *context);
#elif defined(HS_DM_IO_UNSUPPORTED)
typedef int call_t(struct dm_io_request *request, unsigned int count, struct dm_io_region *regions,
		   unsigned long *failed, unsigned long *unsupported, unsigned short priority);
typedef void notify_t(unsigned long failed, unsigned long unsupported, void *context);
#endif

_Static_assert(__same_type(call_t *, &dm_io), "dm_io() differs");
_Static_assert(__same_type(notify_t *, io_notify_fn), "its callback differs");
