"""Running on a battery: the setting `power=low`, and the battery's voltage. See docs/guides/battery.md."""
