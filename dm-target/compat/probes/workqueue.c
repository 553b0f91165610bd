// SPDX-License-Identifier: GPL-2.0
/* A workqueue that is not unbound has to say so. */
#include <linux/workqueue.h>

#if defined(HS_WQ_PERCPU_FLAG)
unsigned int flags = WQ_PERCPU;
#elif defined(HS_WQ_PERCPU_IMPLIED)
/* This clashes with the flag where there is one. */
enum {
	WQ_PERCPU
};
#endif
