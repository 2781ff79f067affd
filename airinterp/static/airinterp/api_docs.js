/** Makes Swagger UI follow the header's theme. */

import { isDark, onThemeChange } from "../frontend/js/theme.js";

const follow = () => document.documentElement.classList.toggle("dark-mode", isDark());

onThemeChange(follow);
follow();
