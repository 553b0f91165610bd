// SPDX-License-Identifier: GPL-2.0
#include "../../policies/policy.h"
#include "keys.h"

const struct hs_setting_key hs_setting_keys[HS_NR_SETTINGS] = {
	[HS_SET_MODE] = { "mode", .choices = { "writethrough", "writeback", "writearound",
					       "passthrough" } },
	[HS_SET_POLICY] = { "policy" },
	[HS_SET_ADMIT] = { "admit", HS_ADMIT_AUTO, .choices = { "all", "reuse", "auto" } },
	[HS_SET_SEQUENTIAL_CUTOFF] = { "sequential_cutoff", 8192, 0, ~0U },
	[HS_SET_DIRTY_LOW] = { "dirty_low", 30, 0, 99 },
	[HS_SET_DIRTY_HIGH] = { "dirty_high", 70, 1, 90 },
	[HS_SET_LEVELS] = { "levels", .choices = { "auto", "independent" } },
	[HS_SET_MIN_SHARE] = { "min_share", 0, 0, 100 },
	[HS_SET_MAX_SHARE] = { "max_share", 100, 0, 100 },
	[HS_SET_THRASH_PROTECTION] = { "thrash_protection", true, .choices = { "off", "on" } },
	[HS_SET_BLOCK_SIZE] = { "block_size", 0, HS_MIN_BLOCK_SECTORS, HS_MAX_BLOCK_SECTORS },
	[HS_SET_ORIGIN_ID] = { "origin_id" },
	[HS_SET_VOLUME] = { "volume", 0, 0, HS_MAX_VOLUMES - 1 },
	[HS_SET_ORIGIN_CHANGED] = { "origin_changed",
				    .choices = { "refuse", "keep", "drop", "cold", "overwrite" } },
};
