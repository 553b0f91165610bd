// SPDX-License-Identifier: GPL-2.0
/* dm_io() takes an I/O priority: new in 6.9, and backported to 6.1.y. */
#include <linux/dm-io.h>

int probe(void);

int probe(void)
{
	return dm_io(NULL, 0, NULL, NULL, 0);
}
