/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The access rings: each reader of a pool has one for each CPU, in pages that it maps.
 *
 * A ring is written only by its CPU, with preemption off and never from an interrupt. Of the
 * shared pages the kernel reads only the tail, and never uses that as an index.
 */
#ifndef HS_CORE_ACCESS_LOG_H
#define HS_CORE_ACCESS_LOG_H

#include <linux/jump_label.h>
#include <linux/rculist.h>
#include <linux/wait.h>

#include "uapi/select.h"

struct hs_pool;
struct hs_volume;

struct hs_ring {
	struct hs_ring_header *header;
	struct hs_ring_record *records;
	u32 head, lost, filtered;
	/* The head after the last record that must not wait. */
	u32 urgent;
	struct hs_filter filter;
};

struct hs_access_log {
	/* In the pool's list: changed under hs_config_mutex, and read under RCU. */
	struct hlist_node link;
	struct hs_ring_attach layout;
	void *pages;
	struct hs_ring __percpu *cpus;
	wait_queue_head_t wait;
};

/* On while any rings exist, so that requests otherwise pay nothing. */
DECLARE_STATIC_KEY_FALSE(hs_access_logs_exist);

/* The caller has set and checked the layout's request. This adds the sizes. */
int hs_access_log_alloc(struct hs_access_log *log);
void hs_access_log_free(struct hs_access_log *log);
bool hs_access_log_readable(const struct hs_access_log *log);

/* Under hs_config_mutex. */
unsigned int hs_access_logs_count(struct hs_pool *pool);
void hs_access_logs_append(struct hs_volume *volume, sector_t sector, u32 sectors,
			   unsigned int flags);

#endif
