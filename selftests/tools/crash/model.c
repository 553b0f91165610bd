// SPDX-License-Identifier: GPL-2.0
#include "model.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#define COMPLETED_CHUNK 1024
#define STAMP_TEXT_BYTES 64

static uint64_t stamp_make(uint32_t volume, uint32_t sector, uint32_t version)
{
	return (uint64_t)(volume + 1) << 56 | (uint64_t)sector << 32 | version;
}

static const char *stamp_text(uint64_t stamp, char text[STAMP_TEXT_BYTES])
{
	if (!stamp)
		return "zeroes";
	snprintf(text, STAMP_TEXT_BYTES, "version %u of volume %d sector %u", (uint32_t)stamp,
		 (int)(stamp >> 56) - 1, (uint32_t)(stamp >> 32) & 0xffffff);
	return text;
}

void model_init(struct model *model, uint32_t volume, uint32_t sectors)
{
	*model = (struct model){
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.volume = volume,
		.sectors = sectors,
		.version = 1,
		.epoch = 1,
		.state = calloc(sectors, sizeof(*model->state)),
	};
	if (!model->state)
		err(2, "model");
	for (uint32_t sector = 0; sector < sectors; sector++)
		model->state[sector] = (struct sector_model){ .floor = 1, .durable_floor = 1 };
}

void model_free(struct model *model)
{
	free(model->state);
	free(model->completed);
}

void model_settle(struct model *model, const uint64_t *stamps)
{
	model->epoch = ++model->version;
	model->loses_writes = false;
	model->nr_completed = 0;
	model->nr_flushed = 0;
	for (uint32_t sector = 0; sector < model->sectors; sector++) {
		model->state[sector].base = stamps[sector];
		model->state[sector].floor = model->epoch;
		model->state[sector].durable_floor = model->epoch;
	}
}

static bool extents_overlap(struct extent a, struct extent b)
{
	return a.sector < b.sector + b.sectors && b.sector < a.sector + a.sectors;
}

static void raise_to(uint32_t *floor, uint32_t version)
{
	if (*floor < version)
		*floor = version;
}

void model_change_begin(struct model *model, struct change *change, uint64_t *buffer)
{
	struct extent extent = change->extent;

	pthread_mutex_lock(&model->lock);
	change->version = ++model->version;
	change->floor = change->version;
	for (const struct change *other = model->in_flight; other; other = other->next_in_flight)
		if (extents_overlap(other->extent, extent) && other->version < change->floor)
			change->floor = other->version;
	change->next_in_flight = model->in_flight;
	model->in_flight = change;
	for (uint32_t i = 0; i < extent.sectors; i++)
		model->state[extent.sector + i].issued[change->kind] = change->version;
	pthread_mutex_unlock(&model->lock);

	for (uint32_t i = 0; change->kind == CHANGE_DATA && i < extent.sectors; i++) {
		uint64_t stamp = stamp_make(model->volume, extent.sector + i, change->version);

#pragma GCC unroll 64
		for (size_t word = 0; word < SECTOR_WORDS; word++)
			*buffer++ = stamp;
	}
}

static void change_unlink(struct model *model, struct change *change)
{
	struct change **link = &model->in_flight;

	while (*link != change)
		link = &(*link)->next_in_flight;
	*link = change->next_in_flight;
}

void model_change_fail(struct model *model, struct change *change)
{
	pthread_mutex_lock(&model->lock);
	change_unlink(model, change);
	pthread_mutex_unlock(&model->lock);
}

void model_change_end(struct model *model, struct change *change)
{
	pthread_mutex_lock(&model->lock);
	change_unlink(model, change);
	for (uint32_t i = 0; i < change->extent.sectors; i++)
		raise_to(&model->state[change->extent.sector + i].floor, change->floor);

	if (model->nr_completed % COMPLETED_CHUNK == 0) {
		model->completed = reallocarray(model->completed,
						model->nr_completed + COMPLETED_CHUNK,
						sizeof(*change));
		if (!model->completed)
			err(2, "model");
	}
	model->completed[model->nr_completed++] = *change;
	pthread_mutex_unlock(&model->lock);
}

static void make_durable(struct model *model, const struct change *change)
{
	for (uint32_t i = 0; i < change->extent.sectors; i++)
		raise_to(&model->state[change->extent.sector + i].durable_floor, change->floor);
	note_io("durable", change->extent, change->version);
}

void model_change_durable(struct model *model, const struct change *change)
{
	pthread_mutex_lock(&model->lock);
	make_durable(model, change);
	pthread_mutex_unlock(&model->lock);
}

size_t model_flush_begin(struct model *model)
{
	size_t covered;

	pthread_mutex_lock(&model->lock);
	covered = model->nr_completed;
	pthread_mutex_unlock(&model->lock);
	return covered;
}

void model_flush_end(struct model *model, size_t begun)
{
	pthread_mutex_lock(&model->lock);
	for (; model->nr_flushed < begun; model->nr_flushed++)
		if (model->completed[model->nr_flushed].version > model->reported)
			make_durable(model, &model->completed[model->nr_flushed]);
	pthread_mutex_unlock(&model->lock);
}

void model_flush_fail(struct model *model)
{
	pthread_mutex_lock(&model->lock);
	model->reported = model->version;
	pthread_mutex_unlock(&model->lock);
}

uint64_t model_stamp_of(const struct model *model, uint32_t sector, const uint64_t *data)
{
	uint64_t differences = 0;

#pragma GCC unroll 64
	for (size_t word = 1; word < SECTOR_WORDS; word++)
		differences |= data[word] ^ data[0];
	if (differences) {
		report_focus(model->volume, sector);
		violation("volume %u sector %u holds data that nobody wrote", model->volume,
			  sector);
	}
	return data[0];
}

static bool stamp_allowed(const struct model *model, uint32_t sector, uint64_t stamp,
			  uint32_t floor)
{
	const struct sector_model *state = &model->state[sector];
	bool discarded = state->issued[CHANGE_DISCARD] >= floor;
	uint32_t version = (uint32_t)stamp;

	if (stamp == state->base && floor == model->epoch)
		return true;
	if (!stamp)
		return discarded || state->issued[CHANGE_ZEROES] >= floor;
	if (stamp != stamp_make(model->volume, sector, version))
		return false;
	return version <= state->issued[CHANGE_DATA] && (discarded || version >= floor);
}

static void check_stamp(const struct model *model, uint32_t sector, uint64_t stamp, uint32_t floor,
			const char *when)
{
	char found[STAMP_TEXT_BYTES], base[STAMP_TEXT_BYTES];

	if (stamp_allowed(model, sector, stamp, floor))
		return;
	report_focus(model->volume, sector);
	violation("%s, volume %u sector %u holds %s, not version %u or later (version %u is %s)",
		  when, model->volume, sector, stamp_text(stamp, found), floor, model->epoch,
		  stamp_text(model->state[sector].base, base));
}

void model_read_begin(struct model *model, struct extent extent, uint32_t *floors)
{
	pthread_mutex_lock(&model->lock);
	for (uint32_t i = 0; i < extent.sectors; i++) {
		const struct sector_model *state = &model->state[extent.sector + i];

		floors[i] = model->loses_writes ? state->durable_floor : state->floor;
	}
	pthread_mutex_unlock(&model->lock);
}

void model_read_end(struct model *model, struct extent extent, const uint32_t *floors,
		    const uint64_t *buffer)
{
	pthread_mutex_lock(&model->lock);
	for (uint32_t i = 0; i < extent.sectors; i++) {
		uint32_t sector = extent.sector + i;
		uint64_t stamp = model_stamp_of(model, sector, buffer + i * SECTOR_WORDS);

		check_stamp(model, sector, stamp, floors[i], "in a read");
	}
	pthread_mutex_unlock(&model->lock);
}

void model_check_survivors(struct model *model, const uint64_t *stamps)
{
	for (uint32_t sector = 0; sector < model->sectors; sector++)
		check_stamp(model, sector, stamps[sector], model->state[sector].durable_floor,
			    "after the cut");
}

void model_check_same(const struct model *model, const uint64_t *before, const uint64_t *after,
		      const char *when)
{
	char first[STAMP_TEXT_BYTES], second[STAMP_TEXT_BYTES];

	for (uint32_t sector = 0; sector < model->sectors; sector++) {
		if (before[sector] == after[sector] || before[sector] == NO_STAMP)
			continue;
		report_focus(model->volume, sector);
		violation("volume %u sector %u held %s after the cut, but %s %s", model->volume,
			  sector, stamp_text(before[sector], first),
			  stamp_text(after[sector], second), when);
	}
}
