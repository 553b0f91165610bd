/* SPDX-License-Identifier: GPL-2.0 */
/* Changing a pool's policy without losing its contents. Calls need hs_config_mutex. */
#ifndef HS_CORE_POLICY_SWITCH_H
#define HS_CORE_POLICY_SWITCH_H

#include "policies/policy.h"

struct hs_pool;

/* Retunes the present policy if that suits @spec, and otherwise switches. */
int hs_pool_set_policy(struct hs_pool *pool, const char *spec);
/* Moves the contents to @policy, which takes @bytes or is NULL, and destroys the old one. */
void hs_pool_switch_policy(struct hs_pool *pool, struct hs_policy *policy, bool ranks_stack,
			   u64 bytes);

#endif
