// SPDX-License-Identifier: GPL-2.0
/*
 * Skips idle time inside the guest, for benchmarks on the one-CPU icount machine.
 *
 * QEMU skips idle time too, but each halt costs the host as much as several requests. So instead
 * of halting, this moves the kernel's clock on to the local timer's expiry and raises the timer's
 * interrupt. The guest sees the same times either way.
 */
#include <asm/apic.h>
#include <asm/irq_vectors.h>
#include <asm/tsc.h>
#include <linux/clocksource.h>
#include <linux/cpuidle.h>
#include <linux/module.h>

/* Under icount the TSC counts nanoseconds, and so does the APIC's bus, which Linux divides. */
#define NS_PER_APIC_TICK 16

static u64 skipped_ns;

static u64 skipping_read(struct clocksource *clock)
{
	return rdtsc() + READ_ONCE(skipped_ns);
}

static struct clocksource skipping_clock = {
	.name = "skip-idle",
	.rating = 499,
	.read = skipping_read,
	.mask = CLOCKSOURCE_MASK(64),
	.flags = CLOCK_SOURCE_IS_CONTINUOUS,
};

static int skip_to_timer(struct cpuidle_device *device, struct cpuidle_driver *driver, int index)
{
	u64 ticks = native_apic_mem_read(APIC_TMCCT);

	if (ticks) {
		WRITE_ONCE(skipped_ns, skipped_ns + (ticks + 1) * NS_PER_APIC_TICK);
		native_apic_mem_write(APIC_ICR, APIC_DEST_SELF | LOCAL_TIMER_VECTOR);
	}
	return index;
}

static struct cpuidle_driver skipping_driver = {
	.name = "skip-idle",
	.states = { { .name = "skip", .enter = skip_to_timer } },
	.state_count = 1,
};

static int __init skip_idle_init(void)
{
	int err;

	if (num_possible_cpus() != 1 || boot_cpu_has(X86_FEATURE_TSC_DEADLINE_TIMER) ||
	    x2apic_enabled())
		return -ENODEV;
	err = clocksource_register_hz(&skipping_clock, NSEC_PER_SEC);
	if (err)
		return err;
	/* This makes local_clock(), which paces bcache's writeback, follow the clock above. */
	mark_tsc_unstable("skip-idle");
	err = cpuidle_register(&skipping_driver, NULL);
	if (err)
		clocksource_unregister(&skipping_clock);
	return err;
}

static void __exit skip_idle_exit(void)
{
	cpuidle_unregister(&skipping_driver);
	clocksource_unregister(&skipping_clock);
}

module_init(skip_idle_init);
module_exit(skip_idle_exit);
MODULE_DESCRIPTION("Skips a test guest's idle time without halting");
MODULE_LICENSE("GPL");
