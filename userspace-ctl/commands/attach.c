// SPDX-License-Identifier: GPL-2.0
#include "admin/outcome.h"
#include "admin/settings.h"
#include "admin/setup.h"
#include "admin/splice.h"
#include "cli/command.h"

static int check_risks(const struct hs_setup *setup, const struct hs_dm_device *device)
{
	if (setup->force)
		return 0;
	for (size_t i = 0; i < device->table.count; i++)
		if (!strcmp(device->table.targets[i].type, "crypt"))
			return hs_error(
				"%s is encrypted, and its cache on %s would not be. Cache the device below it, or give --force",
				device->name, setup->fast.path);
	return hs_settings_check_owner(&setup->keys, device);
}

/* What a detach has left of one of our own devices needs no hidden origin. */
static int attach_to_plain(struct hs_setup *setup, const struct hs_dm_device *device,
			   const struct hs_identity *identity)
{
	const struct hs_dm_target *linear = device->table.targets;
	struct hs_dm_table table;
	int error;

	hs_pairs_set(&setup->keys, "origin_id", identity->id[0] ? identity->id : NULL);
	table = hs_table_line_hotset(linear->sectors, setup->fast.number,
				     hs_block_parse_number(linear->words), &setup->keys);
	error = hs_dm_reload(device->name, &table);
	hs_table_line_release(&table);
	return error;
}

static int attach_uncached(struct hs_setup *setup, const struct hs_dm_device *device)
{
	struct hs_block block = hs_block_numbered(device->number);
	struct hs_identity identity = hs_identity_of(&block);
	int error = hs_splice_check(device) ?: check_risks(setup, device);

	error = error ?: hs_setup_check_origin(setup, &block);
	if (!error && hs_splice_tidy(device->name) < 0)
		error = HS_FAILED;
	error = error ?: hs_setup_prepare(setup);
	if (error)
		return error;
	if (identity.ours)
		return attach_to_plain(setup, device, &identity);
	hs_pairs_set(&setup->keys, "origin_id", identity.attached_id);
	return hs_splice_in(device, setup->fast.number, &setup->keys);
}

static int attach(struct hs_setup *setup)
{
	struct hs_cache_device cache;
	struct hs_dm_device device;
	int result = hs_cache_try_get(setup->name, &cache);

	if (result > 0) {
		if (cache.fast.number != setup->fast.number)
			result = hs_error("%s already has a cache, on %s", setup->name,
					  cache.fast.path);
		else
			result = hs_setup_check_same(setup, &cache);
		hs_cache_release(&cache);
		return result;
	}
	result = result ?: hs_dm_get(setup->name, &device);
	if (result <= 0)
		return result ?:
				hs_error(
					"there is no device-mapper device '%s'; 'dmsetup ls' lists them",
					setup->name);
	result = attach_uncached(setup, &device);
	hs_dm_release(&device);
	return result;
}

static int attach_run(int argc, char **argv)
{
	const char *name = hs_cache_name(argv[0]);
	struct hs_setup setup;
	int error;

	if (strchr(name, '/'))
		return hs_error(
			"%s is not a device-mapper device; unmount it and use 'hotsetctl create'",
			name);
	error = hs_setup_begin(&setup, name) ?:
			attach(&setup)	     ?:
					       hs_setup_finish(&setup, "attached");
	hs_pairs_release(&setup.keys);
	return hs_outcomes_end(error);
}

static struct hs_command command = {
	.name = "attach",
	.operands = "DEVICE",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "cache a device-mapper device while it is in use",
	.description =
		"The device keeps its name and stays mounted. At each boot the cache is attached\n"
		"again when the device appears. Detach before LVM or cryptsetup changes it.\n",
	.examples = "  hotsetctl attach /dev/vg0/home --cache /dev/nvme0n1p3\n",
	.options = hs_setup_options,
	.run = attach_run,
};
HS_COMMAND(command);
