// SPDX-License-Identifier: GPL-2.0
/* Telling other formats' signatures from our own bytes. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dm-target/format/foreign.h"
#include "dm-target/format/super.h"

#define DEVICE_SECTORS 16384

static const u8 ext_magic[] = { 0x53, 0xef }, md_magic[] = { 0xfc, 0x4e, 0x2b, 0xa9 };
static _Alignas(struct hs_disk_super) u8 header[HS_HEADER_BYTES];

/* Returns the second copy. */
static const struct hs_disk_super *header_make(u32 ninth_sample)
{
	struct hs_disk_super *super = (struct hs_disk_super *)header;

	memset(header, 0, sizeof(header));
	assert_int_equal(hs_super_init(super, DEVICE_SECTORS, 8, 512), 0);
	super->nr_volumes = cpu_to_le32(1);
	super->volumes[0].samples[8] = cpu_to_le32(ninth_sample);
	hs_super_seal(super);
	memcpy(header + HS_SUPER_STRIDE, header, HS_SUPER_STRIDE);
	return hs_super_copy(header, 1);
}

static void test_a_sample_that_equals_a_magic_is_ours(void **state)
{
	const struct hs_disk_super *super = header_make(0xef53);

	assert_memory_equal(header + 1080, ext_magic, sizeof(ext_magic));
	assert_null(hs_foreign_in_header(header, hs_super_copy(header, 0)));
	memset(header, 0, 512);
	assert_null(hs_foreign_in_header(header, super));

	super = header_make(0);
	memcpy(header + 1080, ext_magic, sizeof(ext_magic));
	assert_non_null(hs_foreign_in_header(header, super));
}

static void test_a_signature_outranks_a_whole_first_copy(void **state)
{
	header_make(0);
	memcpy(header + 4096, md_magic, sizeof(md_magic));
	assert_non_null(hs_foreign_in_header(header, hs_super_copy(header, 0)));
}

static void test_tails_lie_past_the_slots(void **state)
{
	const struct hs_disk_super *super = header_make(0);

	for (unsigned int tail = 0; tail < HS_RAID_TAILS; tail++) {
		assert_int_equal(hs_raid_tail_sector(super, DEVICE_SECTORS + 7, tail), 0);
		assert_int_equal(hs_raid_tail_sector(super, 8, tail), 0);
	}
	assert_int_equal(hs_raid_tail_sector(super, DEVICE_SECTORS + 255, 0), DEVICE_SECTORS);
	assert_int_equal(hs_raid_tail_sector(super, DEVICE_SECTORS + 23, 1), DEVICE_SECTORS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_sample_that_equals_a_magic_is_ours),
		cmocka_unit_test(test_a_signature_outranks_a_whole_first_copy),
		cmocka_unit_test(test_tails_lie_past_the_slots),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
