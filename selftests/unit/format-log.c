// SPDX-License-Identifier: GPL-2.0
/* Replaying a log: what a crash leaves is accepted, and damage is not. */
#include <setjmp.h>
#include <stdarg.h>

#include "dm-target/format/log.h"
#include "dm-target/format/super.h"

#include <cmocka.h>

#define SLOTS 512
#define LOG_PAGES 42
#define DATA_SLOT 200

static struct hs_disk_super super;
static struct hs_disk_page ring[LOG_PAGES];
static struct hs_log_position position, end;
static struct hs_log_record last_applied;
static u32 applied, reads, unreadable, run_id;
static const char *why;

static const struct hs_disk_page *ring_read(struct hs_log_reader *reader, u32 index)
{
	assert_true(index < LOG_PAGES);
	reads++;
	return index == unreadable ? NULL : &ring[index];
}

static void record_apply(struct hs_log_reader *reader, const struct hs_log_record *record)
{
	last_applied = *record;
	applied++;
}

static int replay(void)
{
	struct hs_log_reader reader = { ring_read, record_apply };

	applied = 0;
	reads = 0;
	return hs_log_replay(&super, &reader, &end, &why);
}

static int start_log(void **state)
{
	assert_int_equal(hs_super_init(&super, SLOTS * 8, 8, 512), 0);
	assert_int_equal(le32_to_cpu(super.log_pages), LOG_PAGES);
	super.flags = 0;
	super.log_id = cpu_to_le32(7);
	memset(ring, 0, sizeof(ring));
	position = (struct hs_log_position){ 0 };
	unreadable = LOG_PAGES;
	return 0;
}

static void append_page(u64 bundle_start, struct hs_log_record record, u32 nr_records)
{
	struct hs_disk_page *page = &ring[position.head % LOG_PAGES];

	*page = (struct hs_disk_page){
		.log_id = super.log_id,
		.bundle_start = cpu_to_le64(bundle_start),
		.run_id = cpu_to_le32(run_id),
		.nr_records = cpu_to_le32(nr_records),
	};
	for (u32 i = 0; i < nr_records && i < HS_PAGE_RECORDS; i++)
		hs_log_record_encode(&page->records[i], &record);
	hs_page_seal(page, &position);
}

/* Each page has one record, whose block is the page's number. */
static void append_batch(u32 pages)
{
	for (u64 start = position.head; pages; pages--)
		append_page(start, (struct hs_log_record){ position.head, DATA_SLOT, .valid = 1 },
			    1);
}

static void assert_replays(u32 pages)
{
	assert_int_equal(replay(), 0);
	assert_int_equal(applied, pages);
	assert_int_equal(end.head, le64_to_cpu(super.log_tail) + pages);
	if (pages)
		assert_int_equal(last_applied.block, end.head - 1);
}

static void records_keep_every_bit(void **state)
{
	struct hs_log_record record = { HS_MAX_BLOCKS - 2,
					SLOTS - 1,
					0xfd,
					0x81,
					HS_MAX_VOLUMES - 1,
					HS_LOG_RECORD_HOT | HS_LOG_RECORD_PINNED };
	static const u8 encoded[] = { 0xff, 1, 0,  0, 0xfe, 0xff, 0xff, 0xff,
				      0xf,  0, 63, 3, 0xfd, 0,	  0x81, 0 };

	assert_replays(0);
	append_page(0, record, HS_PAGE_RECORDS);
	assert_memory_equal(&ring[0].records[0], encoded, sizeof(encoded));
	assert_int_equal(replay(), 0);
	assert_int_equal(applied, HS_PAGE_RECORDS);
	assert_memory_equal(&last_applied, &record, offsetof(struct hs_log_record, flags) + 1);
}

static void the_ring_wraps_at_any_fill(void **state)
{
	for (u32 live = 1; live <= LOG_PAGES; live++) {
		position.sweep_start = position.head;
		position.safe_tail = position.head;
		position.sweep_slot = live;
		super.log_tail = cpu_to_le64(position.head);
		super.log_head = super.log_tail;
		for (u32 i = 0; i < live; i++)
			append_batch(1);
		assert_replays(live);
		assert_memory_equal(&end, &position, sizeof(end));
		assert_true(reads <= live + LOG_PAGES);
	}
}

static void any_part_of_the_last_batch_may_be_lost(void **state)
{
	for (u32 torn = 1; torn < 1 << 5; torn++) {
		start_log(state);
		append_batch(3);
		append_batch(5);
		for (u32 i = 0; i < 5; i++)
			if (torn & 1 << i)
				memset((u8 *)&ring[3 + i] + (size_t)(torn + i) % 8 * 512, 0xee,
				       512);
		assert_replays(3 + __builtin_ctz(torn));
	}
}

/* Even if the next run writes the very same records before it. */
static void a_page_that_was_cut_off_never_rejoins(void **state)
{
	append_batch(1);
	append_batch(3);
	memset(&ring[1], 0, sizeof(ring[1]));
	assert_replays(1);
	position = end;
	run_id++;
	append_batch(1);
	assert_replays(2);
}

static void a_hole_before_a_later_batch_is_damage(void **state)
{
	for (int i = 0; i < 5; i++)
		append_batch(2);
	for (int page = 0; page < 8; page++) {
		ring[page].reserved[0] ^= 1;
		assert_int_equal(replay(), -EBADMSG);
		assert_non_null(strstr(why, "damaged"));
		ring[page].reserved[0] ^= 1;
	}
}

static void after_a_stop_every_byte_counts(void **state)
{
	append_batch(2);
	super.flags = cpu_to_le32(HS_SUPER_STOPPED);
	super.log_head = cpu_to_le64(2);
	assert_replays(2);
	assert_int_equal(reads, 2);
	for (size_t byte = 0; byte < HS_PAGE_BYTES; byte++) {
		((u8 *)&ring[1])[byte] ^= 0x10;
		assert_int_equal(replay(), -EBADMSG);
		((u8 *)&ring[1])[byte] ^= 0x10;
	}
}

static void an_earlier_format_s_pages_are_ignored(void **state)
{
	append_batch(1);
	append_batch(1);
	super.log_id = cpu_to_le32(8);
	assert_replays(0);
}

static void impossible_records_are_refused(void **state)
{
	static const struct hs_log_record records[] = {
		{ .slot = 0 },
		{ .slot = 64 + LOG_PAGES - 1 },
		{ .slot = SLOTS },
		{ .slot = ~0U },
		{ .slot = DATA_SLOT, .volume = HS_MAX_VOLUMES },
		{ .slot = DATA_SLOT, .block = HS_MAX_BLOCKS },
		{ .slot = DATA_SLOT, .valid = 0x100 },
		{ .slot = DATA_SLOT, .valid = 1, .dirty = 2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(records); i++) {
		start_log(state);
		append_page(0, records[i], 1);
		assert_int_equal(replay(), -EBADMSG);
		assert_int_equal(applied, 0);
	}
}

static void impossible_pages_are_refused(void **state)
{
	append_page(0, (struct hs_log_record){ .slot = DATA_SLOT }, HS_PAGE_RECORDS + 1);
	assert_int_equal(replay(), -EBADMSG);

	position = (struct hs_log_position){ .sweep_start = 2 };
	append_batch(1);
	assert_int_equal(replay(), -EBADMSG);

	position = (struct hs_log_position){ .safe_tail = 1 };
	append_batch(1);
	assert_int_equal(replay(), -EBADMSG);

	position = (struct hs_log_position){ 0 };
	append_batch(3);
	super.log_tail = cpu_to_le64(1);
	assert_int_equal(replay(), -EBADMSG);
	assert_non_null(strstr(why, "sweep"));
}

/* It might hold the only record of dirty data. */
static void an_unreadable_page_is_no_end(void **state)
{
	append_batch(3);
	for (unreadable = 0; unreadable < 5; unreadable++)
		assert_int_equal(replay(), -EIO);
}

static void after_a_stop_only_the_log_must_be_readable(void **state)
{
	append_batch(3);
	super.flags = cpu_to_le32(HS_SUPER_STOPPED);
	super.log_head = cpu_to_le64(3);
	for (unreadable = 0; unreadable < 5; unreadable++)
		assert_int_equal(replay(), unreadable < 3 ? -EIO : 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(records_keep_every_bit, start_log),
		cmocka_unit_test_setup(the_ring_wraps_at_any_fill, start_log),
		cmocka_unit_test_setup(any_part_of_the_last_batch_may_be_lost, start_log),
		cmocka_unit_test_setup(a_page_that_was_cut_off_never_rejoins, start_log),
		cmocka_unit_test_setup(a_hole_before_a_later_batch_is_damage, start_log),
		cmocka_unit_test_setup(after_a_stop_every_byte_counts, start_log),
		cmocka_unit_test_setup(an_earlier_format_s_pages_are_ignored, start_log),
		cmocka_unit_test_setup(impossible_records_are_refused, start_log),
		cmocka_unit_test_setup(impossible_pages_are_refused, start_log),
		cmocka_unit_test_setup(an_unreadable_page_is_no_end, start_log),
		cmocka_unit_test_setup(after_a_stop_only_the_log_must_be_readable, start_log),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
