// SPDX-License-Identifier: GPL-2.0
#include "admin/splice.h"

#include <stdlib.h>

#define HIDDEN_SUFFIX "-hotset-origin"

/* Both tables are live for a moment, which only targets without state of their own survive. */
static bool can_run_twice(const char *type)
{
	static const char *const types[] = { "linear", "striped", "crypt", "delay" };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (!strcmp(type, types[i]))
			return true;
	return false;
}

int hs_splice_check(const struct hs_dm_device *device)
{
	const char *name = device->name;

	if (!device->table.count || device->suspended)
		return hs_error("%s is suspended or has no table; resume it first", name);
	if (device->table.read_only)
		return hs_error("%s is read-only, and a cache needs to write to its origin", name);
	if (hs_starts_with(device->uuid, HS_UUID_ORIGIN))
		return hs_error("%s is part of another cache", name);
	for (size_t i = 0; i < device->table.count; i++)
		if (!can_run_twice(device->table.targets[i].type))
			return hs_error(
				"%s is a '%s' device, whose table cannot be moved while it runs. Unmount it and use 'hotsetctl create NAME --origin /dev/mapper/%s'",
				name, device->table.targets[i].type, name);
	return 0;
}

int hs_splice_tidy(const char *name)
{
	char *hidden_name = hs_sprintf("%s" HIDDEN_SUFFIX, name);
	struct hs_dm_device hidden, top = { 0 };
	struct hs_block *holders = NULL;
	int result = hs_dm_get(hidden_name, &hidden);

	if (result > 0 && !hs_starts_with(hidden.uuid, HS_UUID_ORIGIN))
		result = 0;
	/* An attach that was cut short has left its table loaded. */
	if (result > 0 && hs_dm_get(name, &top) > 0 && top.has_inactive_table)
		hs_dm_clear(name);
	if (result > 0 && hs_block_holders(hidden.number, &holders))
		result = 0;
	if (result > 0)
		result = hs_dm_remove(hidden_name) ?: 1;
	free(holders);
	hs_dm_release(&top);
	hs_dm_release(&hidden);
	free(hidden_name);
	return result;
}

static int hidden_create(const struct hs_dm_device *device, struct hs_dm_device *hidden)
{
	char *name = hs_sprintf("%s" HIDDEN_SUFFIX, device->name);
	char *uuid = hs_sprintf(HS_UUID_ORIGIN "%s", device->name);
	int error = hs_dm_create(name, uuid, &device->table, HS_DM_HIDDEN);

	if (!error && hs_dm_get(name, hidden) <= 0)
		error = hs_error("%s has vanished", name);
	if (error && !strcmp(device->table.targets[0].type, "crypt"))
		hs_warn("a key in the kernel's keyring cannot be copied; 'cryptsetup refresh --disable-keyring %s' puts it in the table",
			device->name);
	free(uuid);
	free(name);
	return error;
}

int hs_splice_in(const struct hs_dm_device *device, dev_t fast, const struct hs_pairs *keys)
{
	const struct hs_dm_target *last = &device->table.targets[device->table.count - 1];
	struct hs_dm_device hidden;
	struct hs_dm_table table;
	int error = hs_splice_tidy(device->name);

	if (error >= 0)
		error = hidden_create(device, &hidden);
	if (error)
		return error;
	table = hs_table_line_hotset(last->start + last->sectors, fast, hidden.number, keys);
	error = hs_dm_reload(device->name, &table);
	if (error)
		hs_splice_tidy(device->name);
	hs_table_line_release(&table);
	hs_dm_release(&hidden);
	return error;
}

int hs_splice_out(const struct hs_cache_device *cache)
{
	char *name = hs_block_attribute(cache->origin.number, "dm/name");
	struct hs_dm_device hidden = { 0 };
	int error;

	if (name && hs_dm_get(name, &hidden) > 0)
		error = hs_dm_reload(cache->device.name, &hidden.table);
	else
		error = hs_error("the origin of %s has vanished", cache->device.name);
	hs_dm_release(&hidden);
	free(name);
	return error;
}
