// SPDX-License-Identifier: GPL-2.0
#include "admin/host.h"
#include "admin/outcome.h"
#include "admin/record.h"
#include "cli/command.h"
#include "util/units.h"

static uint64_t size;
static bool force;

static const struct hs_option options[] = {
	{ "size", "SIZE", "use this much of the origin (default: all of it)", .size = &size },
	{ "force", NULL, "allow a size that cuts off data", 'f', .flag = &force },
	{ .include = hs_json_options },
	{},
};

static int choose_length(const struct hs_cache_device *cache, uint64_t *sectors)
{
	const char *name = cache->device.name;
	uint64_t origin_bytes = cache->origin.sectors * HS_SECTOR_BYTES;

	*sectors = size ? size / HS_SECTOR_BYTES : cache->origin.sectors;
	if (cache->device.table.count != 1)
		return hs_error("%s has other targets beside its cache; reload it with dmsetup",
				name);
	if (size && hs_cache_is_attached(cache))
		return hs_error(
			"%s was there before its cache; detach, resize it, and attach again", name);
	if (size % HS_SECTOR_BYTES)
		return hs_usage_error("--size must be a whole number of sectors");
	if (size > origin_bytes || !*sectors)
		return hs_error("the origin %s has only %s; grow it first", cache->origin.path,
				hs_size_text(origin_bytes).text);
	if (size && *sectors < cache->sectors && !force)
		return hs_error(
			"--size cuts %s off the end of %s. Shrink its filesystem first, then give --force",
			hs_size_text((cache->sectors - *sectors) * HS_SECTOR_BYTES).text, name);
	return 0;
}

static int tell(const struct hs_cache_device *old)
{
	struct hs_cache_device new;
	int error = hs_cache_get(old->device.name, &new);

	if (error)
		return error;
	hs_record_refresh(&new);
	hs_outcome(new.device.name, "resized",
		   "%s is %s (was %s), and its cache holds %s (was %s).", new.device.name,
		   hs_size_text(new.sectors *HS_SECTOR_BYTES).text,
		   hs_size_text(old->sectors * HS_SECTOR_BYTES).text,
		   hs_size_text(hs_status_bytes(&new.status, "total_blocks")).text,
		   hs_size_text(hs_status_bytes(&old->status, "total_blocks")).text);
	hs_outcome_count("size_bytes", new.sectors *HS_SECTOR_BYTES);
	hs_outcome_count("capacity_bytes", hs_status_bytes(&new.status, "total_blocks"));
	hs_cache_release(&new);
	return 0;
}

static int resize_run(int argc, char **argv)
{
	struct hs_cache_device cache = { 0 };
	uint64_t sectors;
	int error = hs_host_lock() ?: hs_cache_get(hs_cache_name(argv[0]), &cache);

	error = error ?: choose_length(&cache, &sectors);
	error = error ?: hs_cache_reload(&cache, sectors, cache.origin.number) ?: tell(&cache);
	hs_cache_release(&cache);
	return hs_outcomes_end(error);
}

static struct hs_command command = {
	.name = "resize",
	.operands = "NAME",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "follow an origin or cache device that has changed size",
	.description =
		"Works while the device is mounted, and keeps the contents. Run it after growing\n"
		"either device. In a stack, start with the lowest level.\n",
	.examples = "  hotsetctl resize fast\n"
		    "  hotsetctl resize fast --size 1.5T --force\n",
	.options = options,
	.run = resize_run,
};
HS_COMMAND(command);
