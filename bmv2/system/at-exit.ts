const tasks = new Set<() => void>();

function runTasks(): void {
  for (const task of [...tasks].reverse()) task();
}

/** Runs a synchronous task if the process exits before the returned function is called. The latest task runs first. */
export function atExit(task: () => void): () => void {
  if (tasks.size === 0) process.on("exit", runTasks);
  tasks.add(task);
  return () => {
    if (tasks.delete(task) && tasks.size === 0) process.off("exit", runTasks);
  };
}
