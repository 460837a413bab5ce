from ruleengine.workers import on_cluster as on_cluster
from ruleengine.workers import on_threads as on_threads
