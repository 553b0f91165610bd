// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>

#include "core/pool.h"
#include "io/buffer.h"

/* Caching is optional, so it neither reclaims nor touches the reserves. */
#define BUFFER_GFP (GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC)
#define MIN_ALLOWANCE (SZ_4M / PAGE_SIZE)
#define MAX_ALLOWANCE (SZ_64M / PAGE_SIZE)

struct buffer {
	u32 pages;
	struct bio bio;
};

static bool allowance_take(struct hs_pool *pool, u32 pages)
{
	if (atomic_add_return(pages, &pool->buffer_pages) <=
	    clamp(totalram_pages() / 64, MIN_ALLOWANCE, MAX_ALLOWANCE))
		return true;
	atomic_sub(pages, &pool->buffer_pages);
	return false;
}

void hs_buffer_free(struct hs_pool *pool, struct bio *bio)
{
	struct buffer *buffer = container_of(bio, struct buffer, bio);

	bio_free_pages(bio);
	bio_uninit(bio);
	atomic_sub(buffer->pages, &pool->buffer_pages);
	kfree(buffer);
}

struct bio *hs_buffer_alloc(struct hs_pool *pool, u32 sectors)
{
	u32 bytes = sectors << SECTOR_SHIFT;
	u32 pages = DIV_ROUND_UP(bytes, PAGE_SIZE);
	struct buffer *buffer = kmalloc(sizeof(*buffer) + pages * sizeof(struct bio_vec),
					BUFFER_GFP);

	if (!buffer || !allowance_take(pool, pages)) {
		kfree(buffer);
		return NULL;
	}
	buffer->pages = pages;
	bio_init(&buffer->bio, NULL, (struct bio_vec *)(buffer + 1), pages, REQ_OP_READ);

	while (bytes) {
		struct page *page = alloc_page(BUFFER_GFP);
		u32 length = min_t(u32, bytes, PAGE_SIZE);

		if (!page) {
			hs_buffer_free(pool, &buffer->bio);
			return NULL;
		}
		__bio_add_page(&buffer->bio, page, length, 0);
		bytes -= length;
	}
	return &buffer->bio;
}
