// SPDX-License-Identifier: GPL-2.0
/* A workqueue that is not unbound has to say so. */
#include <linux/workqueue.h>

unsigned int probe(void);

unsigned int probe(void)
{
	return WQ_PERCPU;
}
