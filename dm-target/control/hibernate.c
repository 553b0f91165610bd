// SPDX-License-Identifier: GPL-2.0
#include <linux/suspend.h>

#include "control/hibernate.h"
#include "core/registry.h"
#include "core/volume.h"

static int power_changes(struct notifier_block *block, unsigned long event, void *unused)
{
	struct hs_volume *volume;
	int error = 0;

	if (event != PM_HIBERNATION_PREPARE)
		return NOTIFY_DONE;
	mutex_lock(&hs_config_mutex);
	volume = hs_registry_next_attached(NULL);
	if (volume)
		error = hs_volume_refuse(
			volume, -EBUSY,
			"hibernation is refused, because it would corrupt the cache; stop the cache first, or suspend to RAM");
	mutex_unlock(&hs_config_mutex);
	return notifier_from_errno(error);
}

static struct notifier_block notifier = { .notifier_call = power_changes };

int hs_hibernate_init(void)
{
	return register_pm_notifier(&notifier);
}

void hs_hibernate_exit(void)
{
	unregister_pm_notifier(&notifier);
}
