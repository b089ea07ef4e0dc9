"""The laws of sizes, waits and counts: one short file each, over generic fallbacks."""
