// SPDX-License-Identifier: GPL-2.0
/* Makes the mistake that its parameter names, to show that the harness notices. */
#include <linux/module.h>
#include <linux/slab.h>

#define LEAKS 16

static char *mistake = "";
module_param(mistake, charp, 0);

static u8 *object;

static int __init misbehave_init(void)
{
	if (!strcmp(mistake, "warn")) {
		WARN(true, "on purpose\n");
	} else if (!strcmp(mistake, "leak")) {
		/* Several, because a stale pointer on some stack can hide one from kmemleak. */
		for (int i = 0; i < LEAKS; i++)
			WRITE_ONCE(object, kmalloc(200, GFP_KERNEL));
	} else if (!strcmp(mistake, "overrun")) {
		WRITE_ONCE(object, kmalloc(200, GFP_KERNEL));
		if (object)
			pr_info("read %u\n", READ_ONCE(READ_ONCE(object)[200]));
		kfree(object);
	} else {
		return -EINVAL;
	}
	return 0;
}

static void __exit misbehave_exit(void)
{
}

module_init(misbehave_init);
module_exit(misbehave_exit);
MODULE_DESCRIPTION("Mistakes for testing the test harness");
MODULE_LICENSE("GPL");
