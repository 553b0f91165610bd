// SPDX-License-Identifier: GPL-2.0
/*
 * A test target that gives a RAM disk the timing of a hard disk or an SSD, counts its I/O,
 * and holds or fails it on request. docs/contributing/testing.md lists the messages and the
 * status.
 *
 *	<start> <sectors> model <device> hdd|ssd|instant
 *
 * Data moves when a bio arrives; its completion is then put off until the modelled disk would
 * have finished, and comes from a timer interrupt as a real disk's would.
 */
#include <linux/bio.h>
#include <linux/device-mapper.h>
#include <linux/hrtimer.h>
#include <linux/module.h>

#define DM_MSG_PREFIX "model"

struct model_timing {
	const char *name;
	u64 access_ns;
	u64 bytes_per_us;
	bool has_head; /* one request at a time, and a short way ahead is reached sooner */
};

static const struct model_timing model_timings[] = {
	{ "hdd", 8 * NSEC_PER_MSEC, 180, true },
	{ "ssd", 80 * NSEC_PER_USEC, 500, false },
	{ "instant" },
};

enum model_kind {
	MODEL_READ,
	MODEL_WRITE,
	MODEL_FLUSH,
	MODEL_DISCARD,
	MODEL_ZEROES,
	MODEL_KINDS,
};

static const char *const model_kind_names[] = { "reads", "writes", "flushes", "discards",
						"zeroes" };

/* Selects the bios of some kinds that touch a range of sectors. */
struct model_rule {
	unsigned long kinds;
	sector_t first;
	sector_t end;
};

struct model_counters {
	u64 bios[MODEL_KINDS];
	u64 bytes[MODEL_KINDS];
	u64 fua_writes;
	u64 percpu_bios;
	u64 failed;
};

struct model {
	struct dm_dev *dev;
	spinlock_t lock; /* guards all that follows */
	const struct model_timing *timing;
	u64 busy_until_ns;
	sector_t head;
	struct model_rule hold;
	struct model_rule hold_completion;
	struct model_rule fail;
	blk_status_t fail_status;
	struct bio_list held;
	struct bio_list held_completions;
	struct model_counters counters;
	unsigned int in_flight;
	bool hollow; /* bios are timed and counted, but move no data */
};

/* Keeps what a completed bio no longer tells. */
struct model_io {
	struct hrtimer timer;
	struct bio *bio;
	enum model_kind kind;
	sector_t sector;
	sector_t sectors;
	u64 due_ns;
	bool completed_below;
};

static struct model_io *model_io_of(struct bio *bio)
{
	return dm_per_bio_data(bio, sizeof(struct model_io));
}

static enum model_kind model_kind_of(struct bio *bio)
{
	switch (bio_op(bio)) {
	case REQ_OP_READ:
		return MODEL_READ;
	case REQ_OP_DISCARD:
		return MODEL_DISCARD;
	case REQ_OP_WRITE_ZEROES:
		return MODEL_ZEROES;
	default:
		return bio_sectors(bio) ? MODEL_WRITE : MODEL_FLUSH;
	}
}

static bool model_rule_matches(const struct model_rule *rule, const struct model_io *io)
{
	if (!(rule->kinds & BIT(io->kind)))
		return false;
	if (io->kind == MODEL_FLUSH)
		return rule->end == U64_MAX;
	return io->sector < rule->end && io->sector + io->sectors > rule->first;
}

static u64 model_transfer_ns(const struct model_timing *timing, sector_t sectors)
{
	return div64_u64((sectors << SECTOR_SHIFT) * NSEC_PER_USEC, timing->bytes_per_us);
}

/* Returns when the disk will have finished the request, or 0 if it takes no time. */
static u64 model_schedule(struct model *model, const struct model_io *io)
{
	const struct model_timing *timing = model->timing;
	u64 now = ktime_get_ns(), access = timing->access_ns, start;

	if (!access || (io->kind != MODEL_READ && io->kind != MODEL_WRITE))
		return 0;

	if (timing->has_head) {
		if (io->sector >= model->head)
			access = min(access, model_transfer_ns(timing, io->sector - model->head));
		start = max(now, model->busy_until_ns) + access;
	} else {
		start = max(now + access, model->busy_until_ns);
	}
	model->head = io->sector + io->sectors;
	model->busy_until_ns = start + model_transfer_ns(timing, io->sectors);
	return model->busy_until_ns;
}

/* Counts and schedules a bio, under the lock. Returns false if it is to fail. */
static bool model_accept(struct model *model, struct model_io *io)
{
	if (model_rule_matches(&model->fail, io)) {
		model->counters.failed++;
		io->bio->bi_status = model->fail_status;
		return false;
	}
	model->counters.bios[io->kind]++;
	model->counters.bytes[io->kind] += io->sectors << SECTOR_SHIFT;
	if (io->bio->bi_opf & REQ_FUA)
		model->counters.fua_writes++;
	if (io->bio->bi_opf & REQ_ALLOC_CACHE)
		model->counters.percpu_bios++;
	io->due_ns = model_schedule(model, io);
	return true;
}

static int model_map(struct dm_target *ti, struct bio *bio)
{
	struct model *model = ti->private;
	struct model_io *io = model_io_of(bio);
	int result = DM_MAPIO_REMAPPED;
	unsigned long flags;

	*io = (struct model_io){ .bio = bio, .kind = model_kind_of(bio) };
	bio_set_dev(bio, model->dev->bdev);
	if (io->kind != MODEL_FLUSH) {
		io->sector = dm_target_offset(ti, bio->bi_iter.bi_sector);
		io->sectors = bio_sectors(bio);
		bio->bi_iter.bi_sector = io->sector;
	}

	spin_lock_irqsave(&model->lock, flags);
	model->in_flight++;
	if (model_rule_matches(&model->hold, io)) {
		bio_list_add(&model->held, bio);
		result = DM_MAPIO_SUBMITTED;
	} else if (!model_accept(model, io)) {
		result = DM_MAPIO_KILL;
	}
	spin_unlock_irqrestore(&model->lock, flags);

	/* DM_MAPIO_KILL would bypass model_end_io(). */
	if (result == DM_MAPIO_KILL) {
		bio_endio(bio);
		return DM_MAPIO_SUBMITTED;
	}
	if (result == DM_MAPIO_REMAPPED && READ_ONCE(model->hollow)) {
		bio_endio(bio);
		return DM_MAPIO_SUBMITTED;
	}
	return result;
}

static enum hrtimer_restart model_timer_expired(struct hrtimer *timer)
{
	bio_endio(container_of(timer, struct model_io, timer)->bio);
	return HRTIMER_NORESTART;
}

/* A bio that is put off comes here a second time, from the timer or from model_release(). */
static int model_end_io(struct dm_target *ti, struct bio *bio, blk_status_t *error)
{
	struct model *model = ti->private;
	struct model_io *io = model_io_of(bio);
	bool first = !io->completed_below;
	int result = DM_ENDIO_INCOMPLETE;
	unsigned long flags;

	io->completed_below = true;
	spin_lock_irqsave(&model->lock, flags);
	if (first && model_rule_matches(&model->hold_completion, io)) {
		bio_list_add(&model->held_completions, bio);
	} else if (first && io->due_ns) {
		hrtimer_init(&io->timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
		io->timer.function = model_timer_expired;
		hrtimer_start(&io->timer, ns_to_ktime(io->due_ns), HRTIMER_MODE_ABS);
	} else {
		model->in_flight--;
		result = DM_ENDIO_DONE;
	}
	spin_unlock_irqrestore(&model->lock, flags);
	return result;
}

static void model_stop_holding(struct model *model)
{
	spin_lock_irq(&model->lock);
	model->hold.kinds = 0;
	model->hold_completion.kinds = 0;
	spin_unlock_irq(&model->lock);
}

static void model_release(struct dm_target *ti)
{
	struct model *model = ti->private;
	struct bio_list held, completions;
	struct bio *bio;

	model_stop_holding(model);
	spin_lock_irq(&model->lock);
	held = model->held;
	completions = model->held_completions;
	bio_list_init(&model->held);
	bio_list_init(&model->held_completions);
	spin_unlock_irq(&model->lock);

	while ((bio = bio_list_pop(&completions)))
		bio_endio(bio);
	while ((bio = bio_list_pop(&held))) {
		bool accepted;

		spin_lock_irq(&model->lock);
		accepted = model_accept(model, model_io_of(bio));
		spin_unlock_irq(&model->lock);
		if (accepted)
			submit_bio_noacct(bio);
		else
			bio_endio(bio);
	}
}

/* Parses "<kind>[,<kind>...]|all [<first sector> <sectors>]". */
static int model_set_rule(struct model *model, struct model_rule *target, unsigned int argc,
			  char **argv)
{
	struct model_rule rule = { .end = U64_MAX };
	char *name;

	if (argc != 1 && argc != 3)
		return -EINVAL;
	while ((name = strsep(&argv[0], ","))) {
		int kind = match_string(model_kind_names, MODEL_KINDS, name);

		if (kind < 0 && strcmp(name, "all"))
			return -EINVAL;
		rule.kinds |= kind < 0 ? ~0UL : BIT(kind);
	}
	if (argc == 3) {
		if (kstrtou64(argv[1], 10, &rule.first) || kstrtou64(argv[2], 10, &rule.end))
			return -EINVAL;
		rule.end += rule.first;
	}

	spin_lock_irq(&model->lock);
	*target = rule;
	spin_unlock_irq(&model->lock);
	return 0;
}

static int model_set_timing(struct model *model, const char *name)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(model_timings); i++) {
		if (strcmp(name, model_timings[i].name))
			continue;
		spin_lock_irq(&model->lock);
		model->timing = &model_timings[i];
		spin_unlock_irq(&model->lock);
		return 0;
	}
	return -EINVAL;
}

static int model_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			 unsigned int maxlen)
{
	struct model *model = ti->private;

	if (!strcmp(argv[0], "hold"))
		return model_set_rule(model, &model->hold, argc - 1, argv + 1);
	if (!strcmp(argv[0], "hold_completion"))
		return model_set_rule(model, &model->hold_completion, argc - 1, argv + 1);
	if (!strcmp(argv[0], "fail") || !strcmp(argv[0], "reject")) {
		spin_lock_irq(&model->lock);
		model->fail_status = errno_to_blk_status(strcmp(argv[0], "fail") ? -EINVAL : -EIO);
		spin_unlock_irq(&model->lock);
		return model_set_rule(model, &model->fail, argc - 1, argv + 1);
	}
	if (!strcmp(argv[0], "timing") && argc == 2)
		return model_set_timing(model, argv[1]);
	if (argc != 1)
		return -EINVAL;

	if (!strcmp(argv[0], "pass")) {
		model_stop_holding(model);
	} else if (!strcmp(argv[0], "release")) {
		model_release(ti);
	} else if (!strcmp(argv[0], "hollow")) {
		WRITE_ONCE(model->hollow, true);
	} else if (!strcmp(argv[0], "heal")) {
		spin_lock_irq(&model->lock);
		model->fail.kinds = 0;
		spin_unlock_irq(&model->lock);
	} else if (!strcmp(argv[0], "reset")) {
		spin_lock_irq(&model->lock);
		memset(&model->counters, 0, sizeof(model->counters));
		spin_unlock_irq(&model->lock);
	} else {
		return -EINVAL;
	}
	return 0;
}

static void model_status(struct dm_target *ti, status_type_t type, unsigned int status_flags,
			 char *result, unsigned int maxlen)
{
	struct model *model = ti->private;
	const struct model_counters *counters = &model->counters;
	unsigned int sz = 0;
	int kind;

	result[0] = '\0';
	spin_lock_irq(&model->lock);
	if (type == STATUSTYPE_TABLE) {
		DMEMIT("%s %s", model->dev->name, model->timing->name);
	} else if (type == STATUSTYPE_INFO) {
		for (kind = 0; kind < MODEL_KINDS; kind++)
			DMEMIT("%s=%llu ", model_kind_names[kind], counters->bios[kind]);
		DMEMIT("read_bytes=%llu write_bytes=%llu fua_writes=%llu failed=%llu ",
		       counters->bytes[MODEL_READ], counters->bytes[MODEL_WRITE],
		       counters->fua_writes, counters->failed);
		DMEMIT("percpu_bios=%llu ", counters->percpu_bios);
		DMEMIT("held=%u in_flight=%u",
		       bio_list_size(&model->held) + bio_list_size(&model->held_completions),
		       model->in_flight);
	}
	spin_unlock_irq(&model->lock);
}

static int model_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct model *model = kzalloc(sizeof(*model), GFP_KERNEL);
	int err;

	if (!model)
		return -ENOMEM;
	spin_lock_init(&model->lock);

	ti->error = "Expected <device> hdd|ssd|instant";
	err = argc == 2 ? model_set_timing(model, argv[1]) : -EINVAL;
	if (err)
		goto free_model;
	ti->error = "Cannot open the device";
	err = dm_get_device(ti, argv[0], dm_table_get_mode(ti->table), &model->dev);
	if (err)
		goto free_model;

	ti->private = model;
	ti->per_io_data_size = sizeof(struct model_io);
	ti->num_flush_bios = 1;
	ti->flush_supported = true;
	ti->num_discard_bios = 1;
	ti->num_write_zeroes_bios = 1;
	return 0;

free_model:
	kfree(model);
	return err;
}

static void model_dtr(struct dm_target *ti)
{
	struct model *model = ti->private;

	dm_put_device(ti, model->dev);
	kfree(model);
}

static int model_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct model *model = ti->private;

	return fn(ti, model->dev, 0, ti->len, data);
}

static struct target_type model_target = {
	.name = "model",
	.version = { 1, 0, 0 },
	.features = DM_TARGET_NOWAIT,
	.module = THIS_MODULE,
	.ctr = model_ctr,
	.dtr = model_dtr,
	.map = model_map,
	.end_io = model_end_io,
	.presuspend = model_release,
	.message = model_message,
	.status = model_status,
	.iterate_devices = model_iterate_devices,
};

static int __init model_init(void)
{
	return dm_register_target(&model_target);
}

static void __exit model_exit(void)
{
	dm_unregister_target(&model_target);
}

module_init(model_init);
module_exit(model_exit);
MODULE_DESCRIPTION("Device-mapper test target that models a hard disk or an SSD");
MODULE_LICENSE("GPL");
