/* SPDX-License-Identifier: GPL-2.0 */
/* Device-mapper gives userspace only an errno. The reason is in the kernel's log. */
#ifndef HS_DEVICE_KMSG_H
#define HS_DEVICE_KMSG_H

/* Returns a descriptor at the end of the log, or -1, which the call below accepts. */
int hs_kmsg_mark(void);

/* What device-mapper has complained of since @mark, a line each, or NULL. Closes @mark. */
char *hs_kmsg_reasons(int mark);

#endif
