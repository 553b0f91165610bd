// SPDX-License-Identifier: GPL-2.0
#include "admin/partitions.h"

#include <ctype.h>
#include <stdlib.h>

#include "device/identity.h"
#include "device/mapper.h"
#include "util/alloc.h"

#define UUID_PREFIX "part" /* followed by the partition's number */

/* Its name, to be freed; NULL if it is no partition mapping. */
static char *mapping_name(const struct hs_block *block)
{
	char *name = hs_block_attribute(block->number, "dm/name");
	struct hs_dm_device device = { 0 };

	if (!name || hs_dm_get(name, &device) <= 0 || !hs_starts_with(device.uuid, UUID_PREFIX) ||
	    !isdigit((unsigned char)device.uuid[strlen(UUID_PREFIX)]) || device.table.count != 1 ||
	    strcmp(device.table.targets->type, "linear") != 0) {
		free(name);
		name = NULL;
	}
	hs_dm_release(&device);
	return name;
}

static char *holder_user(const struct hs_block *holder)
{
	char *name = mapping_name(holder), *above, *user = NULL;

	if (!name)
		return hs_sprintf("in use by %s", holder->path);
	above = hs_partitions_user(holder);
	if (above)
		user = hs_sprintf("in use by %s, which is %s", holder->path, above);
	free(above);
	free(name);
	return user;
}

char *hs_partitions_user(const struct hs_block *block)
{
	struct hs_block *holders;
	size_t count = hs_block_holders(block->number, &holders);
	char *user = count ? NULL : hs_block_user(block);

	for (size_t i = 0; !user && i < count; i++)
		user = holder_user(&holders[i]);
	free(holders);
	return user;
}

int hs_partitions_unmap(dev_t number)
{
	struct hs_block *holders;
	size_t count = hs_block_holders(number, &holders);
	int error = 0;

	for (size_t i = 0; !error && i < count; i++) {
		char *name = mapping_name(&holders[i]);

		if (name)
			error = hs_partitions_unmap(holders[i].number) ?: hs_dm_remove(name);
		free(name);
	}
	free(holders);
	return error;
}
