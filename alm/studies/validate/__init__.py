"""The tests of a study's scenarios: `alm validate`."""
