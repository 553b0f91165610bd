/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Divides a pool among its volumes by their miss-ratio curves (PATH's section
 * 4.2). The paper moves memory greedily, which stalls at the cliff of a loop;
 * this takes the best of all divisions into 128ths.
 */
#ifndef HS_TUNER_SHARES_H
#define HS_TUNER_SHARES_H

#include "tuner/tuner.h"

struct hs_shares;

struct hs_shares *hs_shares_create(const struct hs_tuner_plan *plan, struct hs_tuner_host *host);
void hs_shares_destroy(struct hs_shares *shares);

/* With fewer than two volumes the calls below do nothing. */
void hs_shares_observe(struct hs_shares *shares, const struct hs_tuner_view *view);
void hs_shares_access(struct hs_shares *shares, uint64_t key);
/* May set the host's shares. */
void hs_shares_divide(struct hs_shares *shares);

#endif
