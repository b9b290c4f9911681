"""What earlier releases promised. The programs ran on the release that their name tells, and are never updated."""
