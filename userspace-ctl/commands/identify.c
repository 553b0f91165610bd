// SPDX-License-Identifier: GPL-2.0
/* udev waits for this, so it must neither take the host's lock nor claim the device. */
#include <json.h>
#include <stdlib.h>

#include "admin/host.h"
#include "admin/search.h"
#include "cli/command.h"

struct finding {
	const char *role; /* NULL for a device that is none of ours */
	char name[HS_NAME_BYTES];
	char pool_uuid[HS_UUID_TEXT_BYTES];
	bool hide;
	bool assemble;
};

static void as_cached(struct finding *finding, const struct hs_cache_device *cache)
{
	finding->role = "cached";
	snprintf(finding->name, sizeof(finding->name), "%s", cache->device.name);
	snprintf(finding->pool_uuid, sizeof(finding->pool_uuid), "%s",
		 hs_cache_word(cache, "pool_uuid"));
}

static void as_cache_device(struct finding *finding, const struct hs_block *block,
			    const struct hs_cache_list *running)
{
	struct hs_header header;

	if (!hs_header_read(&header, block) && !hs_block_signature(block).raid_member) {
		finding->role = "cache";
		memcpy(finding->pool_uuid, header.uuid, sizeof(header.uuid));
		for (unsigned int i = 0; i < HS_MAX_VOLUMES; i++)
			finding->assemble |= hs_header_volume(&header, i) &&
					     !hs_pool_member(running, header.uuid, i);
	}
	hs_header_release(&header);
}

/* In a stack the disk is claimed by every level, and the highest one shows its data. */
static void as_origin(struct finding *finding, const struct hs_block *block,
		      const struct hs_cache_list *running)
{
	const struct hs_cache_device *above = hs_cache_list_above(running, block->number);
	struct hs_identity identity = hs_identity_of(block);
	struct hs_host_record *records, *top = NULL;
	size_t count = hs_records_load(&records);

	for (struct hs_host_record *record = records; record < records + count; record++) {
		if (record->state >= HS_RECORD_LEAVING ||
		    !hs_record_claims(record, block, &identity))
			continue;
		finding->assemble |= !hs_pool_member(running, record->pool_uuid, record->volume);
		if (!top || record->levels_below > top->levels_below)
			top = record;
	}
	if (top || above) {
		char *mounted = hs_block_mount(block->number);

		finding->role = finding->role ?: "origin";
		/* systemd would unmount a device that is hidden from it. */
		finding->hide = !mounted;
		if (strcmp(finding->role, "cached") != 0)
			snprintf(finding->name, sizeof(finding->name), "%s",
				 top ? top->name : hs_cache_list_top(running, above)->device.name);
		free(mounted);
	}
	free(records);
}

static void print(const struct finding *finding)
{
	struct json_object *object;

	if (hs_output_chosen() == HS_OUTPUT_JSON) {
		object = hs_must(json_object_new_object());
		json_object_object_add(object, "role",
				       finding->role ? hs_json_text(finding->role) : NULL);
		json_object_object_add(object, "name",
				       finding->name[0] ? hs_json_text(finding->name) : NULL);
		json_object_object_add(object, "pool_uuid",
				       finding->pool_uuid[0] ? hs_json_text(finding->pool_uuid) :
							       NULL);
		json_object_object_add(object, "hide", json_object_new_boolean(finding->hide));
		json_object_object_add(object, "assemble",
				       json_object_new_boolean(finding->assemble));
		hs_json_print(object, stdout);
		return;
	}
	if (finding->role)
		printf("HOTSET_ROLE=%s\n", finding->role);
	if (hs_cache_name_is_safe(finding->name))
		printf("HOTSET_NAME=%s\n", finding->name);
	if (finding->pool_uuid[0])
		printf("HOTSET_POOL_UUID=%s\n", finding->pool_uuid);
	if (finding->hide)
		puts("HOTSET_HIDE=1");
	if (finding->assemble)
		puts("HOTSET_ASSEMBLE=1");
}

static int identify_run(int argc, char **argv)
{
	struct finding finding = { .assemble = hs_host_is_waiting() };
	const struct hs_cache_device *cache;
	struct hs_cache_list running;
	struct hs_block block;
	int error = hs_block_find("device", argv[0], &block) ?:
							       hs_cache_list_get(&running, 0, NULL);

	if (error)
		return error;
	cache = hs_cache_list_at(&running, block.number);
	if (cache)
		as_cached(&finding, cache);
	else
		as_cache_device(&finding, &block, &running);
	as_origin(&finding, &block, &running);
	print(&finding);
	hs_cache_list_release(&running);
	return 0;
}

static struct hs_command command = {
	.name = "identify",
	.operands = "DEVICE",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "say what part a device plays, for udev",
	.description =
		"HOTSET_ROLE is cache for a fast device, origin for a slow one, and cached for\n"
		"the device that joins them. HOTSET_HIDE marks a device that must not be mounted,\n"
		"and HOTSET_ASSEMBLE one that a stopped cache may be waiting for.\n",
	.examples = "  hotsetctl identify /dev/sdb\n",
	.options = hs_json_options,
	.run = identify_run,
};
HS_COMMAND(command);
