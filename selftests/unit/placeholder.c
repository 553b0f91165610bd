// SPDX-License-Identifier: GPL-2.0
/* Which identities are shared by many disks. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "device/placeholder.h"
#include "util/error.h"

static void test_placeholders(void **state)
{
	static const char *const ids[] = {
		"md:00000000-0000-0000-0000-000000000000",
		"at:2048:md:00000000-0000-0000-0000-000000000000",
		"at:512:at:2048:serial:0",
		"wwid:naa.5000000000000000",
		"wwid:naa.5000000000000001",
		"wwid:eui.ffffffffffffffff",
		"wwid:uuid.00000000-0000-0000-0000-000000000000",
		"wwid:t10.ATA_____Some_SSD________000000000000_0_0",
		"wwid:nvme.126f-3030303030303030-4d6f64656c-00000001",
		"wwid:nvme.126f--4d6f64656c-00000001",
		"serial:0123456789ABCDEF",
		"serial:123456789",
		"serial:To_Be_Filled_By_O.E.M.",
		"cid:00000000000000000000000000000000",
		"partuuid:00000000-01",
		"dm:00000000-0000-0000-0000-000000000000",
	};

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		if (!hs_id_is_placeholder(ids[i]) || hs_id_is_unique(ids[i]))
			fail_msg("%s is taken as unique", ids[i]);
}

static void test_real_identities(void **state)
{
	static const char *const ids[] = {
		"md:00000000-0000-0000-0000-00000000a1b2",
		"at:0:wwid:naa.5000c500a1b2c3d4",
		"wwid:eui.0025385b71b07e2f",
		"wwid:t10.ATA_____Some_Disk_______Z1Z0ABCD_0_0",
		"wwid:nvme.1b36-6461746131-4d6f64656c-00000001",
		"serial:1",
		"serial:123",
		"loop:/0",
		"dm:LVM-aaaaaaaaaaaaaaaa",
		"in:dmname:0",
		"0000",
	};

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		if (!hs_id_is_unique(ids[i]))
			fail_msg("%s is taken as a placeholder", ids[i]);
	assert_false(hs_id_is_placeholder(""));
	assert_false(hs_id_is_unique(""));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_placeholders),
		cmocka_unit_test(test_real_identities),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
